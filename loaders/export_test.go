package loaders

// These let a test add a family to the list.
var (
	NewFamilies = newFamilies
	LoadWith    = loadWith
)
