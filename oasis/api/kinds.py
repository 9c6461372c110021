"""The kinds of search and their engines. An engine is imported when it is first needed, to keep start-up short."""

from collections.abc import Callable
from typing import Any, NamedTuple

from oasis.output.search_info import Kind
from oasis.queries.engine import Engine
from oasis.queries.options import AmplifyOptions, MatchOptions, MotifOptions, Options, SearchOptions
from oasis.storage.database import Database


def _search(database: Database, options: SearchOptions) -> Engine:
    if options.translate:
        from oasis.execution.translated_search import TranslatedSearch

        return TranslatedSearch(database, options)
    from oasis.execution.local_search import Search

    return Search(database, options)


def _match(database: Database, options: MatchOptions) -> Engine:
    from oasis.engines.match.engine import Match

    return Match(database, options)


def _motif(database: Database, options: MotifOptions) -> Engine:
    from oasis.engines.motif.engine import MotifSearch

    return MotifSearch(database, options)


def _amplify(database: Database, options: AmplifyOptions) -> Engine:
    from oasis.engines.match.pcr import Amplify

    return Amplify(database, options)


class SearchKind(NamedTuple):
    name: Kind
    """The name of the kind's command, and of its method of `Index`."""
    engine: Callable[[Database, Any], Engine]
    """Makes the engine for one call, or raises UsageError if the options do not suit the database."""


KINDS: dict[type[Options], SearchKind] = {
    SearchOptions: SearchKind("search", _search),
    MatchOptions: SearchKind("match", _match),
    MotifOptions: SearchKind("motif", _motif),
    AmplifyOptions: SearchKind("amplify", _amplify),
}
"""The kinds of search, by the class of their options."""
