003@ $099000001X
021A $aAn @invented book on cells
045R $aWA 100

003@ $0990000028
021A $aAn @invented book on tissue
045R $aWA 210

003@ $0990000036
021A $aAn @invented book on mosses
045R $aWB 100

003@ $0990000044
021A $aAn @invented book on membranes
045Q/01 $9980000033$a42.11
045R $aWA 900

003@ $0990000052
021A $aAn @invented book on ferns
045Q/01 $998000005X$a42.50$Acoli-conc RVK->BK$Ahttps://mappings.example/5
045R $aWB 200

