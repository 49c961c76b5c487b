"""Users' queries, which can read the published warehouse and change nothing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from macrotide.errors import MacrotideError, UsageError
from macrotide.warehouse.store import Connection, read

Parameters = Sequence[Any] | Mapping[str, Any] | None

# DuckDB writes a PIVOT as the creation of a temporary type and a SELECT; the read-only file refuses any other CREATE.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
_WRONG_QUERY = (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException, duckdb.PermissionException)


@contextmanager
def user_query(folder: Path, query: str, parameters: Parameters = None) -> Iterator[Connection]:
    """Yields a connection whose result is ready to fetch."""
    with read(folder) as con:
        try:
            con.execute("SET enable_external_access = false; SET lock_configuration = true")
            statements = con.extract_statements(query)
            if not statements or any(s.type not in _READING and s.query for s in statements):
                raise UsageError("`sql` only reads: give it a SELECT. Data comes in through `import` and `refresh`.")
            yield con.execute(query, parameters)
        except _WRONG_QUERY as error:
            raise UsageError(f"{error}\n`SHOW TABLES` lists what there is; other files cannot be read here.") from error
        except duckdb.Error as error:
            raise MacrotideError(str(error)) from error
