"""Writes OpenAlex's JSON Lines as Parquet in the schema of its Parquet edition.

Usage: toparquet.py ROWS_PER_GROUP JSON PARQUET [JSON PARQUET]...
Files of Works get the published types. Those of other entities get the types that DuckDB finds.
"""
import sys

import duckdb

LABEL = "STRUCT(id VARCHAR, display_name VARCHAR)"
TOPIC = f"STRUCT(id VARCHAR, display_name VARCHAR, score FLOAT, subfield {LABEL}, field {LABEL}, domain {LABEL})"
INSTITUTION = """STRUCT(id VARCHAR, display_name VARCHAR, ror VARCHAR, country_code VARCHAR, type VARCHAR,
    lineage VARCHAR[])"""
LOCATION = """STRUCT(is_oa BOOLEAN, version VARCHAR, source STRUCT(id VARCHAR, display_name VARCHAR, issn_l VARCHAR,
    issn VARCHAR[], host_organization VARCHAR, host_organization_name VARCHAR))"""
WORK = {
    "id": "VARCHAR",
    "doi": "VARCHAR",
    "title": "VARCHAR",
    "display_name": "VARCHAR",
    "ids": "MAP(VARCHAR, VARCHAR)",
    "publication_date": "DATE",
    "publication_year": "INTEGER",
    "language": "VARCHAR",
    "type": "VARCHAR",
    "authorships": f"""STRUCT(author STRUCT(id VARCHAR, display_name VARCHAR, orcid VARCHAR), author_position VARCHAR,
        institutions {INSTITUTION}[], raw_author_name VARCHAR, raw_orcid VARCHAR,
        raw_affiliation_strings VARCHAR[])[]""",
    "primary_location": LOCATION,
    "locations": f"{LOCATION}[]",
    "open_access": "STRUCT(is_oa BOOLEAN, oa_status VARCHAR, oa_url VARCHAR)",
    "is_retracted": "BOOLEAN",
    "is_xpac": "BOOLEAN",
    "biblio": "STRUCT(volume VARCHAR, issue VARCHAR, first_page VARCHAR, last_page VARCHAR)",
    "referenced_works": "VARCHAR[]",
    "primary_topic": TOPIC,
    "topics": f"{TOPIC}[]",
    "funders": "STRUCT(id VARCHAR, display_name VARCHAR, ror VARCHAR)[]",
    "awards": """STRUCT(id VARCHAR, funder_id VARCHAR, funder_display_name VARCHAR, funder_award_id VARCHAR,
        amount DOUBLE, currency VARCHAR)[]""",
    "abstract_inverted_index": "JSON",
    "cited_by_count": "INTEGER",
    "created_date": "TIMESTAMP",
    "updated_date": "TIMESTAMP",
}

rows, paths = int(sys.argv[1]), sys.argv[2:]
for source, target in zip(paths[::2], paths[1::2], strict=True):
    if "works" in source:
        table = duckdb.read_json(source, columns=WORK, hive_partitioning=False)
        table = table.select("* REPLACE (abstract_inverted_index::VARCHAR AS abstract_inverted_index)")
    else:
        table = duckdb.read_json(source, hive_partitioning=False)
    table.write_parquet(target, compression="snappy", row_group_size=rows)
