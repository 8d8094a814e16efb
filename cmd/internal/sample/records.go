package sample

func writeRecords(string) error { return nil }
