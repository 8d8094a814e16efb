package vocab

var cataloguePrefixes = map[string]string{}
