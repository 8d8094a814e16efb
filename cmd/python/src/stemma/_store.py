"""The store, with a method for each command."""

from __future__ import annotations

import datetime
import json
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Literal, TypeAlias, TypeVar, overload

from . import _frames, _process
from ._arguments import (
    PATH_FLAGS,
    STDIN,
    Option,
    Parameters,
    PathName,
    Value,
    assignments,
    flags,
    path_word,
    word,
    words,
)

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa

Frame = TypeVar("Frame")
Json: TypeAlias = bool | int | float | str | list["Json"] | dict[str, "Json"] | None
Ids: TypeAlias = str | Iterable[str]
Paths: TypeAlias = PathName | Iterable[PathName]


@overload
def open(
    path: PathName | None = None, *, frames: Literal["pandas"] = "pandas", **options: Option
) -> Store[pd.DataFrame]: ...
@overload
def open(path: PathName | None = None, *, frames: Literal["polars"], **options: Option) -> Store[pl.DataFrame]: ...
def open(
    path: PathName | None = None, *, frames: str = "pandas", **options: Option
) -> Store[pd.DataFrame] | Store[pl.DataFrame]:
    """Return the store in a folder, which the first load creates. Nothing stays open, so there is nothing to close.

    Without a path it is $STEMMA_STORE or ./stemma.db, unless data= or endpoint= names another source.
    options are flags for all of its commands, such as memory="8GiB" or quiet=True.
    """
    if path is not None:
        options["store"] = path
    # The store must stay the same one when a notebook changes its folder.
    for keyword, value in options.items():
        if value is not None and not isinstance(value, bool):
            texts = words(keyword, value)
            is_path = keyword.replace("_", "-") in PATH_FLAGS
            if is_path:
                options[keyword] = [os.path.abspath(path_word(text)) for text in texts]
            elif isinstance(value, Iterator):
                options[keyword] = texts
    if frames == "pandas":
        return Store(_frames.to_pandas, options)
    if frames == "polars":
        _frames.require_polars()
        return Store(_frames.to_polars, options)
    raise ValueError(f'frames is "pandas" or "polars", and not {frames!r}')


class Store(Generic[Frame]):
    """A store, as stemma.open gives it.

    Each method is the command of its name, and takes that command's flags as keywords: dry_run=True for --dry-run,
    rule=["orcid", "country"] for a repeated --rule, and from_= for --from. `stemma help COMMAND` lists them.
    Ids in frames are full IRIs, and may be given in any spelling.
    """

    def __init__(self, to_frame: Callable[[pa.Table], Frame], options: Mapping[str, Option]) -> None:
        self._to_frame = to_frame
        self._options = dict(options)

    def __repr__(self) -> str:
        # An endpoint's URL may hold a password, so only the folder is shown.
        folder = self._options.get("store")
        return f"<stemma.Store {words('store', folder)[0]}>" if folder else "<stemma.Store>"

    # Changing the store

    def load(self, *paths: Paths, **options: Option) -> dict[str, Json]:
        """Load files, folders and archives, all or nothing, and return the counts."""
        return self._report("load", path_words(paths), options)

    def update(self, text: str, **options: Option) -> dict[str, Json]:
        """Apply a SPARQL update, all or nothing, and return the counts."""
        return self._report("update", [STDIN], options, stdin=text)

    def unload(self, source: str, **options: Option) -> dict[str, Json]:
        """Take a source out of the store."""
        return self._report("unload", [source], options)

    def undo(self, rule: str, **options: Option) -> dict[str, Json]:
        """Drop what a rule has derived."""
        return self._report("undo", [rule], options)

    # Asking

    def status(self, **options: Option) -> Frame:
        """List the sources, the results with their age, and what could be run next. The column kind tells which."""
        return self._frame("status", [], options)

    def query(
        self,
        text: str | None = None,
        *,
        name: str | None = None,
        bind: Parameters | None = None,
        at: str | datetime.date | None = None,
        **options: Option,
    ) -> Frame:
        """Answer a SPARQL query, or the one that has a name, now or as it was at a time.

        bind gives the parameters, each with one value or several: {"doi": "10.5555/stemma.1"}.
        An ASK gives the column answer. A CONSTRUCT or a DESCRIBE gives a row for each statement.
        """
        options |= {"name": name, "at": at, "bind": assignments(bind, is_named=name is not None), "rows": True}
        return self._frame("query", [] if text is None else [STDIN], options, stdin=text or "")

    def ask(self, text: str, *, bind: Parameters | None = None, **options: Option) -> bool:
        """Answer an ASK query."""
        options["bind"] = assignments(bind, is_named=False)
        answer = self._report("query", [STDIN], options | {"rows": True}, stdin=text).get("boolean")
        if not isinstance(answer, bool):
            raise ValueError("ask takes an ASK query; give any other to query")
        return answer

    def named_queries(self) -> Frame:
        """List the queries that query(name=...) runs."""
        return self._frame("query", [], {"list": True})

    def search(self, text: str, **options: Option) -> Frame:
        """Find titles, names and captions that have some words, best first."""
        return self._frame("search", [text], options)

    def show(self, ids: Ids, **options: Option) -> Frame:
        """Give the records of works, people, institutions or topics."""
        return self._frame("show", words("ids", ids), options)

    def why(self, subject: str, predicate: str = "", object: str = "", **options: Option) -> Frame:
        """Give the evidence for derived facts."""
        return self._frame("why", [subject, predicate, object], options)

    # The past

    def merges_resolve(self, ids: Ids, **options: Option) -> Frame:
        """Follow ids through their merges, to what they are today."""
        return self._frame("merges resolve", [], options | {"file": STDIN}, stdin=id_list(ids))

    def merges_list(self, **options: Option) -> Frame:
        """List every survivor with all that was merged into it."""
        return self._frame("merges list", [], options)

    def merges_rewrite(self, csv: PathName, **options: Option) -> Frame:
        """Give the rows of a Meta CSV file with their merged ids replaced."""
        return self._frame("merges rewrite", [path_word(csv)], options)

    def history(self, ids: Ids, **options: Option) -> Frame:
        """Give the statements of every version of Meta's entities."""
        return self._frame("history", words("ids", ids), options)

    def diff(self, id: str, **options: Option) -> Frame:
        """Give what changed in an entity between from_ and to."""
        return self._frame("diff", [id], options)

    def timeline(self, text: str, **options: Option) -> Frame:
        """Give the answer to a SELECT at each time that it changed."""
        return self._frame("timeline", [STDIN], options, stdin=text)

    def changes(self, text: str, **options: Option) -> Frame:
        """List what happened to the entities that a query selects."""
        return self._frame("changes", [STDIN], options, stdin=text)

    def audit(self, **options: Option) -> Frame:
        """List the defects in provenance."""
        return self._frame("audit", [], options)

    # Meta

    def meta_validate(self, csv: PathName, **options: Option) -> Frame:
        """Give a verdict on each row of a Meta CSV file."""
        return self._frame("meta validate", [path_word(csv)], options)

    def meta_check_deposit(
        self, metadata: PathName | None = None, citations: PathName | None = None, **options: Option
    ) -> Frame:
        """List the faults in the two tables of a deposit."""
        return self._frame("meta check-deposit", [], options | {"metadata": metadata, "citations": citations})

    def meta_check(self, **options: Option) -> Frame:
        """List the defects in Meta's data."""
        return self._frame("meta check", [], options)

    def meta_duplicates(self, **options: Option) -> Frame:
        """Propose which entities of Meta to merge."""
        return self._frame("meta duplicates", [], options)

    def meta_export(self, ids: Ids | None = None, **options: Option) -> Frame:
        """Give the rows of Meta's CSV format, for some resources or for all."""
        if ids is None:
            return self._frame("meta export", [], options)
        return self._frame("meta export", [], options | {"file": STDIN}, stdin=id_list(ids))

    def meta_from_crossref(self, *paths: Paths, **options: Option) -> Frame:
        """Give the rows of Meta's CSV format for Crossref records."""
        return self._frame("meta from-crossref", path_words(paths), options)

    # Meta and OpenAlex

    def map(self, **options: Option) -> Frame:
        """Link Meta's resources to OpenAlex records, and give the counts. map_tables gives the links."""
        return self._frame("map", [], options)

    def map_tables(self, **options: Option) -> dict[str, Frame]:
        """Give the tables of map by name: mapped, multi_mapped, non_mapped and inverted. The store is only read."""
        refuse(options, "out")
        with self._scratch(options) as folder:
            options |= {"out": folder / "tables", "iris": True, "dry_run": True}
            self._result(folder, "parquet", "map", [], options)
            files = sorted(folder.glob("tables/**/*.parquet"))
            tables = {file.parent.relative_to(folder / "tables").as_posix(): file for file in files}
            return {name: self._to_frame(_frames.read_table(file)) for name, file in tables.items()}

    def multimapped(self, **options: Option) -> Frame:
        """Count, or with rows=True list, the resources that hit several OpenAlex records."""
        return self._frame("multimapped", [], options)

    def unmapped(self, **options: Option) -> Frame:
        """Count, or with rows=True list, the resources that hit no OpenAlex record."""
        return self._frame("unmapped", [], options)

    # OpenAIRE

    def propagate(self, **options: Option) -> Frame:
        """Run the propagation rules. Count, or with rows=True list, what they add."""
        return self._frame("propagate", [], options)

    # Catalogues

    def bk_mappings(self, **options: Option) -> Frame:
        """List the mappings, with the verdict of each policy."""
        return self._frame("bk mappings", [], options)

    def bk_enrich(self, *records: Paths, **options: Option) -> Frame:
        """List the classes to add to the loaded records, or to those of MARC files. write gives the patch or MARC."""
        return self._frame("bk enrich", path_words(records), options | {"rows": True})

    def bk_revise(self, *records: Paths, **options: Option) -> Frame:
        """List the classes that a revision adds, or with diff= the mappings that have changed."""
        return self._frame("bk revise", path_words(records), options | {"rows": options.get("diff") is None})

    def bk_coverage(self, notation: str = "", *records: Paths, **options: Option) -> Frame:
        """Show how far the mappings cover a class, or all classes."""
        return self._frame("bk coverage", [notation, *path_words(records)], options)

    def bk_consistency(self, **options: Option) -> Frame:
        """List the mappings that contradict each other or the classifications."""
        return self._frame("bk consistency", [], options)

    def bk_check(self, *records: Paths, **options: Option) -> Frame:
        """Compare the classes that records have with those that the mappings give."""
        return self._frame("bk check", path_words(records), options)

    def bk_stats(self, *records: Paths, **options: Option) -> Frame:
        """Count the records that were enriched, in one row."""
        import pyarrow as pa

        counts = self._report("bk stats", path_words(records), options)
        day = datetime.date.fromisoformat(str(counts["date"]))
        return self._to_frame(pa.Table.from_pylist([{**counts, "date": day}]))

    def compare(self, origin: PathName | None = None, target: PathName | None = None, **options: Option) -> Frame:
        """Match the records of two files, or find the duplicates in one. mapped=True grades the links of map."""
        if origin is None and target is not None:
            raise ValueError("a target needs an origin")
        return self._frame("compare", [path_word(path) for path in (origin, target) if path is not None], options)

    # A person's decisions

    def review_queue(self, **options: Option) -> Frame:
        """List the doubtful links and duplicates, worst first."""
        return self._frame("review queue", [], options)

    def review_list(self, **options: Option) -> Frame:
        """List the decisions on links."""
        return self._frame("review list", [], options)

    def review_accept(self, subject: str, object: str, **options: Option) -> None:
        """Record that a link is right."""
        self._run("review accept", [subject, object], options)

    def review_reject(self, subject: str, object: str, **options: Option) -> None:
        """Record that a link is wrong."""
        self._run("review reject", [subject, object], options)

    def review_clear(self, subject: str, object: str, **options: Option) -> None:
        """Withdraw the decision on a link."""
        self._run("review clear", [subject, object], options)

    # Any command

    def frame(self, command: str, /, *arguments: Value, **options: Option) -> Frame:
        """Run any command that writes a table, as in frame("stats")."""
        return self._frame(command, any_words(arguments), options)

    def write(self, file: PathName, command: str, /, *arguments: Value, **options: Option) -> None:
        """Run any command with its result going to a file, as in write("enriched.mrc", "bk enrich", "ours.mrc")."""
        refuse(options, "output")
        self._run(command, any_words(arguments), options | {"output": file})

    def _frame(self, command: str, arguments: Sequence[str], options: dict[str, Option], stdin: str = "") -> Frame:
        with self._scratch(options) as folder:
            file = self._result(folder, "parquet", command, arguments, options | {"iris": True}, stdin)
            return self._to_frame(_frames.read_table(file))

    def _report(
        self, command: str, arguments: Sequence[str], options: dict[str, Option], stdin: str = ""
    ) -> dict[str, Json]:
        with self._scratch(options) as folder:
            file = self._result(folder, "json", command, arguments, options, stdin)
            # A change stands even if its report could not be written. A warning has then said so.
            report: dict[str, Json] = json.loads(file.read_bytes()) if file.exists() else {}
            return report

    def _result(
        self,
        folder: Path,
        format: str,
        command: str,
        arguments: Sequence[str],
        options: dict[str, Option],
        stdin: str = "",
    ) -> Path:
        """Run a command, and return the file in a folder that has its result."""
        refuse(options, "output", "format")
        file = folder / f"result.{format}"
        self._run(command, arguments, options | {"output": file, "format": format}, stdin)
        return file

    def _run(self, command: str, arguments: Sequence[str], options: dict[str, Option], stdin: str = "") -> None:
        options = self._options | options
        quiet = bool(options.pop("quiet", False))
        # An analysis keeps its command line for status to show, so the -- that ends the flags stands only where needed.
        end_of_flags = ["--"] if any(argument.startswith("-") for argument in arguments) else []
        _process.run(command, [*flags(options), *end_of_flags, *arguments], stdin=stdin, quiet=quiet)

    @contextmanager
    def _scratch(self, options: dict[str, Option]) -> Iterator[Path]:
        """Give a folder for a result, in the place that the binary has for its own scratch files."""
        place = (self._options | options).get("scratch") or os.environ.get("STEMMA_SCRATCH")
        parent = path_word(words("scratch", place)[0]) if place else None
        if parent:
            os.makedirs(parent, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="stemma-frame-", dir=parent) as folder:
            yield Path(folder)


def refuse(options: Mapping[str, Option], *keywords: str) -> None:
    for keyword in keywords:
        if keyword in options:
            raise TypeError(f"this method takes no {keyword}=; Store.write(file, command) gives a result as a file")


def path_words(paths: Iterable[Paths]) -> list[str]:
    return [path_word(text) for some in paths for text in words("the list of paths", some)]


def any_words(arguments: Iterable[Value]) -> list[str]:
    """Return the arguments of a command that has no method. Any of them may be a path."""
    return [path_word(word(argument)) for argument in arguments]


def id_list(ids: Ids) -> str:
    """Return ids as a file of them. A text that would be passed over there, as a heading or a comment, is refused."""
    texts = words("ids", ids)
    for text in texts:
        if text.lstrip().startswith("#") or not re.search(r"[0-9:]", text):
            raise ValueError(f"{text!r} is not an id")
    return "\n".join(texts) + "\n"
