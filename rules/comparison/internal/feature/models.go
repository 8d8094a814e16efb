package feature

// Feature is a feature as a model has it.
type Feature struct {
	ID    ID
	Field Field
	// Name is that in a model's file, after the field's. Meaning says when the value is 1.
	Name, Meaning string
	// Presumed is the weight before training. It is not 0 for what cataloguing rules settle and labelled pairs seldom
	// show, such as that two volumes of a work are two books.
	Presumed float64
}

// The features were chosen by cross-validation. Changing a list, or a measure, calls for new built-in weights.

// Books are the features of the model for books.
var Books = []Feature{
	{titleMissing, Title, "missing", "a record has no title", -6},
	{titleStated, Title, "stated", "both have a title", 0},
	{titleOfShorter, Title, "words", "the longer title has all words of the shorter", 4},
	{titleOrder, Title, "order", "the longer title has all letters of the shorter, in their order", 0},
	{titleStart, Title, "start", "the titles start with the same 20 letters", 0},
	{titleOwnWord, Title, "own-word", "each title has a word that the other lacks", -2},
	{titleOwnWordOtherPages, Title, "own-word-other-pages", "likewise, and the pages are not known to be equal", -3},
	{titleOwnWords, Title, "own-words", "each title has 4 words that the other lacks", -5},
	{titleNumbersDiffer, Title, "numbers-differ", "each title has a number that the other lacks", -5},
	{authorsNoWord, Authors, "differ", "the names have no word in common", -2},
	{authorsNoWordShortTitle, Authors, "differ-short-title", "likewise, with a short title and no equal pages", -7},
	{yearEqual, Year, "equal", "the years are equal", 0},
	{yearShared, Year, "second-date", "only a second date is shared, as with a reprint", -4},
	{yearNext, Year, "one-apart", "the years are one apart", -4},
	{yearDiffers, Year, "differ", "the years are further apart", -5},
	{yearDiffersOtherPages, Year, "differ-other-pages", "likewise, and the pages are not known to be equal", -3},
	{publisherOfShorter, Publisher, "words", "the longer name has all words of the shorter", 1},
	{publisherNoWord, Publisher, "differ", "the names have no word in common", 0},
	{pagesEqual, Pages, "equal", "the numbers of pages are equal", 0.5},
	{pagesEqualInYear, Pages, "equal-in-year", "likewise, and the years are equal", 0},
	{pagesNear, Pages, "near", "the numbers of pages are up to 2 apart, or one is a lesser sequence of the other", 0},
	{pagesDiffer, Pages, "differ", "the numbers of pages are further apart", 0},
	{pagesOtherVolumes, Pages, "other-volumes", "the numbers of volumes differ", 0},
	{editionOnlyOne, Edition, "only-one", "only one states an edition, and not the first", 0},
	{editionWordsDiffer, Edition, "words-differ", "the editions differ in their words", -3},
	{editionNumbersDiffer, Edition, "numbers-differ", "the editions have different numbers", -16},
	{volumeDiffers, Volume, "differ", "the volumes or parts have different numbers", -16},
}

// Articles are the features of the model for articles.
var Articles = []Feature{
	{titleMissing, Title, "missing", "a record has no title", -6},
	{titleStated, Title, "stated", "both have a title", 0},
	{titleLetters, Title, "letters", "the ratio of the titles' letters is 100", 0},
	{titleNearlyEqual, Title, "letters-above-80", "likewise, counted from a ratio of 80", 0},
	{titleOrder, Title, "order", "the longer title has all letters of the shorter, in their order", 0},
	{titleStart, Title, "start", "the titles start with the same 20 letters", 0},
	{titleSharedFew, Title, "three-shared", "the titles share 3 words", 0},
	{titleSharedMany, Title, "eight-shared", "the titles share 8 words", 0},
	{titleOwnWords, Title, "own-words", "each title has 4 words that the other lacks", 0},
	{titleExtraWords, Title, "extra-words", "one title has 8 words that the other lacks", 0},
	{titleRunsOn, Title, "runs-on", "a title has initials, or words of the other's authors or venue", 0},
	{titleNumbersDiffer, Title, "numbers-differ", "each title has a number that the other lacks", -5},
	{titleExtraNumber, Title, "extra-number", "just one title has a number that the other lacks", 0},
	{titleColumn, Title, "column", "both titles are those of a regular column, such as Editorial", 0},
	{titleColumnExtended, Title, "column-extended", "likewise, but one goes on to name its subject", 0},
	{titleResponse, Title, "response", "just one is an erratum, a comment or a reply", -5},
	{authorsStated, Authors, "stated", "both have authors", 0},
	{authorsOfLonger, Authors, "words", "the shorter list has all words of the longer", 0},
	{authorsExtra, Authors, "extra", "a list has a word that the other lacks", 0},
	{authorsNoWord, Authors, "differ", "the names have no word in common", 0},
	{yearEqual, Year, "equal", "the years are equal", 0},
	{yearNext, Year, "one-apart", "the years are one apart", 0},
	{yearDiffers, Year, "differ", "the years are further apart", 0},
	{yearFar, Year, "ten-apart", "the years are 10 or more apart", -5},
	{yearNextInFull, Year, "one-apart-in-full", "the years are one apart, and a record has forenames in full", 0},
	{yearDiffersInFull, Year, "differ-in-full", "the years are further apart, and a record has forenames in full", 0},
	{venueStated, Venue, "stated", "both have a venue", 0},
	{venueInComplete, Venue, "stated-in-complete", "both have a venue, authors and a year", 0},
	{venueOfShorter, Venue, "words", "the longer name has all words of the shorter, be they abbreviated", 0},
	{venueOneJournalInFull, Venue, "one-journal", "just one is named as a journal, and forenames are in full", 0},
	{pagesEqual, Pages, "equal", "the first pages are equal", 2},
	{pagesDiffer, Pages, "differ", "the first pages are more than 2 apart", -4},
	{volumeDiffers, Volume, "differ", "the volumes or parts have different numbers", -16},
}
