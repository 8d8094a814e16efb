"""What the methods give: types, ids and columns."""

import datetime
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import stemma

BR = "https://w3id.org/oc/meta/br/"
OPENALEX = "https://openalex.org/"
TRUST = "stemma-demo/catalogue/trust.yaml"

# The demo's last update leaves some results stale.
pytestmark = pytest.mark.filterwarnings("ignore:.*stale:stemma.StemmaWarning")

TYPED = """SELECT * { VALUES (?count ?mean ?ratio ?flag ?day ?time ?text) {
    (9007199254740993 0.1 1.5e0 true "1543-05-24"^^xsd:date "2021-05-07T11:59:15+02:00"^^xsd:dateTime "007")
    (UNDEF UNDEF UNDEF UNDEF UNDEF UNDEF UNDEF) } }"""
MOMENT = datetime.datetime(2021, 5, 7, 9, 59, 15, tzinfo=datetime.UTC)


def test_pandas_columns_keep_their_types_beside_missing_values(small):
    frame = small.query(TYPED)
    assert [str(t) for t in frame.dtypes[:4]] == ["Int64", "float64", "float64", "boolean"]
    assert list(frame.iloc[0]) == [9007199254740993, 0.1, 1.5, True, pd.Timestamp("1543-05-24"), MOMENT, "007"]
    assert frame.iloc[1].isna().all()


def test_polars_columns_keep_their_types_beside_missing_values(small):
    frame = stemma.open("small.db", frames="polars").query(TYPED)
    assert frame.dtypes == [pl.Int64, pl.Float64, pl.Float64, pl.Boolean, pl.Date, pl.Datetime("us", "UTC"), pl.String]
    assert frame.rows() == [(9007199254740993, 0.1, 1.5, True, datetime.date(1543, 5, 24), MOMENT, "007"), (None,) * 7]


def test_a_huge_integer_is_not_rounded(small):
    assert small.query("SELECT (123456789012345678901 AS ?n) {}")["n"][0] == 123456789012345678901


@pytest.mark.parametrize("frames", ["pandas", "polars"])
def test_an_empty_result_keeps_its_columns(small, frames):
    frame = stemma.open("small.db", frames=frames).query("SELECT ?s ?o { ?s ?p ?o FILTER(isIRI(?o)) }")
    assert list(frame.columns) == ["s", "o"]
    assert len(frame) == 0


def test_each_form_of_query(small):
    assert list(small.query("ASK { ?s ?p ?o }")["answer"]) == [True]
    assert small.ask("ASK { ?s ?p ?o }") is True
    assert small.ask("ASK { ?s ?p ?s }") is False
    graph = small.query("CONSTRUCT WHERE { ?s ?p ?o }")
    assert graph[["subject", "predicate", "object"]].values.tolist() == [["urn:a", "urn:b", "-1 text"]]
    with pytest.raises(ValueError, match="ASK"):
        small.ask("CONSTRUCT WHERE { ?s ?p ?o }")


def test_parameters_and_the_past(store):
    question = "SELECT ?title { VALUES ?br { UNDEF } ?br dcterms:title ?title } ORDER BY ?br"
    both = store.query(question, bind={"br": pd.Series([BR + "0601", "omid:br/0602"])})
    assert list(both["title"]) == ["On The Descent Of Manuscripts", "Shared Errors As Evidence"]
    then = store.query(question, bind={"br": "br:0601"}, at=datetime.date(2023, 1, 1))
    assert list(then["title"]) == ["On The Decent Of Manuscripts"]
    assert BR + "0601" in store.query(name="resource-by-doi", bind={"doi": "10.5555/stemma.1"}).values


def test_a_parameter_keeps_its_type(small):
    values = ["12", 12, "true", True, datetime.date(2020, 1, 2), MOMENT]
    types = small.query("SELECT (DATATYPE(?v) AS ?t) { VALUES ?v { UNDEF } }", bind={"v": values})["t"]
    assert [t.split("#")[1] for t in types] == ["string", "integer", "string", "boolean", "date", "dateTime"]


def test_status_names_a_command_to_type(store):
    store.multimapped(rows=True)
    store.map_tables()
    store.load("stemma-demo/one-paper/openalex.jsonl")
    commands = set(store.status().query("kind == 'next'")["name"])
    assert "stemma multimapped --rows" in commands
    assert not any("stemma-frame" in command for command in commands)


def test_results_of_different_commands_join(store):
    titles = store.query("SELECT ?id ?title { ?id dcterms:title ?title }").set_index("id")["title"]
    tables = store.map_tables()
    several = store.multimapped(rows=True).explode("openalex_id")
    assert list(several["openalex_id"]) == [OPENALEX + "W11", OPENALEX + "W12"]
    graded = several.merge(
        store.compare(mapped=True), left_on=["omid", "openalex_id"], right_on=["ID origin DB", "ID target DB"]
    )
    assert len(graded) == 2
    assert len(tables["multi_mapped"].explode("openalex_id").merge(several, on=["omid", "openalex_id"])) == 2
    for ids in (
        tables["mapped"]["omid"],
        tables["inverted"]["openalex_id"],
        store.merges_resolve("omid:br/0607")["survivor"],
        store.meta_export("br:0602", openalex="none")["entity"],
        store.propagate(rows=True)["subject"],
        store.bk_enrich(config=TRUST)["ppn"],
        store.bk_check(config=TRUST)["ppn"],
    ):
        assert len(ids) > 0
        assert set(ids) <= set(titles.index)
    assert titles[store.unmapped(rows=True)["omid"].iloc[-1]] == "Journal Of Invented Examples"
    assert BR + "0604" in set(store.history("br:0601")["object"])


def test_ids_of_a_frame_are_taken_back(store):
    ids = store.propagate(rows=True)["subject"].unique()
    assert list(store.show(ids)["id"]) == list(ids)


@pytest.mark.filterwarnings("ignore::stemma.StemmaWarning")
@pytest.mark.parametrize("frames", ["pandas", "polars"])
def test_every_method_gives_its_table(sample, frames):
    store = stemma.open(sample / "stemma.db", frames=frames)
    deposit, ours = sample / "deposit.csv", sample / "our-records.mrc"
    Path("crossref.json").write_text('{"items": [{"DOI": "10.5555/x", "type": "book", "title": ["On descent"]}]}')
    for frame, column, value in [
        (store.status(), "name", "meta-rdf"),
        (store.named_queries(), "name", "resources-by-type"),
        (store.search("descent manuscripts"), "id", OPENALEX + "W11"),
        (store.why("br:0601", "mappedTo"), "object", OPENALEX + "W12"),
        (store.merges_list(), "surviving_entity", BR + "0601"),
        (store.merges_rewrite(deposit), "id", "omid:br/0601"),
        (store.diff("br:0601", from_="2023-12-01"), "change", "deletion"),
        (store.timeline("SELECT ?t { br:0601 dcterms:title ?t }"), "t", "On The Decent Of Manuscripts"),
        (store.changes("SELECT ?b { ?b a fabio:JournalArticle }"), "change", "created"),
        (store.audit(), "kind", "time-without-zone"),
        (store.meta_validate(deposit), "valid", False),
        (store.meta_check_deposit(deposit), "label", "merged_id"),
        (store.meta_check(), "kind", "duplicate_br"),
        (store.meta_duplicates(of="id"), "surviving_entity", "https://w3id.org/oc/meta/id/0602"),
        (store.meta_from_crossref("crossref.json"), "title", "On descent"),
        (store.map(), "name", "mapped"),
        (store.multimapped(), "category", "A"),
        (store.unmapped(shares=True), "share", 1.0),
        (store.propagate(), "rule", "orcid"),
        (store.bk_mappings(config=TRUST), "relation", "exact"),
        (store.bk_coverage(config=TRUST), "notation", "WA"),
        (store.bk_consistency(config=TRUST), "kind", None),
        (store.bk_revise(config=TRUST), "bk", "42.11"),
        (store.bk_stats(), "records", 5),
        (store.compare(ours, sample / "their-records.xml"), "Same", True),
        (store.compare(ours), "group", None),
        (store.frame("stats"), "name", "quads"),
    ]:
        assert column in frame.columns
        assert value is None or value in list(frame[column]), column


def test_rows_of_findings_join_with_the_rows_of_a_file(store, sample):
    findings = store.meta_check_deposit(sample / "deposit.csv").explode("rows")
    joined = findings.merge(store.meta_validate(sample / "deposit.csv"), left_on="rows", right_on="row")
    assert list(joined.query("label == 'deleted_id'")["row"]) == [2]


def test_a_decision_takes_a_link_out_of_the_queue_and_the_mapping(store):
    link = [BR + "0601", OPENALEX + "W12"]
    assert link in store.review_queue(below=1)[["subject", "object"]].values.tolist()
    store.review_reject(*link, note="- another edition")
    decisions = store.review_list()
    assert decisions[["subject", "object", "note"]].values.tolist() == [[*link, "- another edition"]]
    assert decisions["time"].dt.year[0] > 2000
    assert link not in store.review_queue(below=1)[["subject", "object"]].values.tolist()
    assert BR + "0601" in set(store.map_tables()["mapped"]["omid"])
    store.review_accept(*link)
    store.review_clear(*link)
    assert store.review_list().empty


def test_write_gives_a_file(store):
    store.write("changes.pp", "bk enrich", config=TRUST)
    assert "+ 045Q/01 " in Path("changes.pp").read_text()


def test_changing_the_store(small):
    assert small.update("INSERT DATA { <urn:c> <urn:d> 2 }")["added"] == 1
    assert small.load("one.nt")["added"] == 0
    small.unload("rdf")
    assert "source" not in set(small.status()["kind"])
