package vocab

var openairePrefixes = map[string]string{}
