package sample

func writeCatalogue(string) error { return nil }
