package vocab

// The namespaces of the OpenAIRE Graph, which has no RDF vocabulary of its own.
const (
	// OAF has its classes, fields and relations.
	OAF = Stemma + "oaf:"
	// OpenAIRE, a kind, a colon and an id name an entity.
	OpenAIRE = Stemma + "openaire:"
)

var openairePrefixes = map[string]string{
	"oaf":          OAF,
	"product":      OpenAIRE + "product:",
	"datasource":   OpenAIRE + "datasource:",
	"organization": OpenAIRE + "organization:",
	"project":      OpenAIRE + "project:",
	"community":    OpenAIRE + "community:",
	"country":      OpenAIRE + "country:",
}
