"""The examples of the manual, and the notebook."""

import doctest
import re
import subprocess

import duckdb
import nbclient
import nbformat
import pandas as pd
import pytest


def run_page(page):
    """Run a page's stemma commands and Python sessions from top to bottom. Return how many examples there were."""
    names = {}
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "sh" and code.startswith("stemma"):
            subprocess.run(["sh", "-e", "-c", code], check=True, capture_output=True)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            with pd.option_context("display.width", 140, "display.max_columns", None):
                assert runner.run(session, clear_globs=False).failed == 0
            names = session.globs
    return runner.tries


def test_the_page_on_python(checkout):
    assert run_page(checkout / "docs/python.md") > 10


def test_the_page_on_data_frames(checkout, sample, monkeypatch):
    monkeypatch.chdir(sample)
    page = checkout / "docs/dataframes.md"
    assert run_page(page) > 3
    examples = re.findall(r"```sql\n(.*?)```\n\n```text\n(.*?)```", page.read_text(), re.DOTALL)
    assert examples
    for query, shown in examples:
        assert str(duckdb.sql(query)).strip() == shown.strip()


@pytest.fixture
def notebook(checkout):
    return nbformat.read(checkout / "cmd/python/example.ipynb", as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_notebook_goes_from_the_sample_to_a_plot(notebook):
    assert outputs(notebook) == []
    # The sample is too small to show progress by itself.
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import stemma; stemma._progress.FIRST_SHOWN_SECONDS = 0"))
    slow = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p FILTER(RAND() < 0.5) }"
    notebook.cells.append(
        nbformat.v4.new_code_cell(f"try: store.query('{slow}', timeout=1)\nexcept stemma.StemmaError: pass")
    )
    nbclient.NotebookClient(notebook, timeout=300).execute()
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))
    assert any("\rstemma query  0:00:0" in output.get("text", "") for output in notebook.cells[-1].outputs)
    assert [output for output in outputs(notebook) if output.get("name") == "stderr" and "stemma" in output.text] == []
