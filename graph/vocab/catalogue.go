package vocab

// Namespaces of library catalogues and their classifications.
const (
	SKOS = "http://www.w3.org/2004/02/skos/core#"
	OA   = "http://www.w3.org/ns/oa#"
	RVK  = "http://rvk.uni-regensburg.de/nt/"
	BK   = "http://uri.gbv.de/terminology/bk/"
	// PPN has the title records, by their id.
	PPN = Stemma + "ppn:"
)

var cataloguePrefixes = map[string]string{"oa": OA, "rvk": RVK, "bk": BK, "ppn": PPN, "void": "http://rdfs.org/ns/void#"}
