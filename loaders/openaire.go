package loaders

var openaireFormats []format
