package loaders

var marcFormats []format
