# The settings that hold where a file gives none.
rounds: 1
orcidMatch: initial
orcidSchemes: [orcid, orcid_pending]
supplementRelations: [isSupplementTo, isSupplementedBy]
allowedJurisdictions: [Institutional]
allowedDatasourceTypesBefore2023: ["pubsrepository::institutional"]
trust: "0.85"
# National aggregators and the like, as OpenAIRE configured them in November 2024.
countryWhitelist:
  - "10|eurocrisdris::432ca599953ff50cd4eeffe22faf3e48"
  - "10|eurocrisdris::9ae43d14471c4b33661fedda6f06b539"
  - "10|eurocrisdris::a6026877c1a174d60f81fd71f62df1c1"
  - "10|eurocrisdris::c49e0fe4b9ba7b7fab717d1f0f0a674d"
  - "10|eurocrisdris::fe4903425d9040f680d8610d9079ea14"
  - "10|openaire____::149c6590f8a06b46314eed77bfca693f"
  - "10|openaire____::172bbccecf8fca44ab6a6653e84cb92a"
  - "10|openaire____::345c9d171ef3c5d706d08041d506428c"
  - "10|openaire____::4692342f0992d91f9e705c26959f09e0"
  - "10|openaire____::5b76240cc27a58c6f7ceef7d8c36660e"
  - "10|openaire____::8d529dbb05ec0284662b391789e8ae2a"
  - "10|openaire____::c9d2209ecc4d45ba7b4ca7597acb88a2"
  - "10|openaire____::fdb035c8b3e0540a8d9a561a6c44f4de"
  - "10|opendoar____::16e6a3326dd7d868cbc926602a61e4d0"
  - "10|opendoar____::1c1d4df596d01da60385f0bb17a4a9e0"
  - "10|opendoar____::1ee3dfcd8a0645a25a35977997223d22"
  - "10|opendoar____::798ed7d4ee7138d49b8828958048130a"
  - "10|opendoar____::7a614fd06c325499f1680b9896beedeb"
  - "10|opendoar____::d296c101daa88a51f6ca8cfc1ac79b50"
