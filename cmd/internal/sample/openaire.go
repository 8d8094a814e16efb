package sample

func writeOpenAIRE(string) error { return nil }
