package loaders

var catalogueFormats []format
