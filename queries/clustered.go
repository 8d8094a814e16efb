package queries

// Clustered is a Source that may be a cluster. There each query is a job that reads whole files, however little it asks
// for, so a few large queries cost far less than many small ones. It is optional, like the interfaces in optional.go.
type Clustered interface {
	// OnCluster reports whether one cluster answers all queries.
	OnCluster() bool
}

// OnCluster reports whether a source is Clustered and says that it is a cluster.
func OnCluster(source Source) bool {
	clustered, ok := source.(Clustered)
	return ok && clustered.OnCluster()
}
