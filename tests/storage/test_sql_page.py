"""The SQL in docs/sql.md, run as it is printed."""

import re
import uuid
from datetime import timedelta
from pathlib import Path

from tests.support.shop import Shop, plain

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
WHERE_IS, AS_OF, HOW_LEVEL, READER = re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL)


def test_the_questions_get_their_answers(database_url):
    shop = Shop(database_url, "trim-1")
    with shop.database:
        shop.now -= timedelta(days=1)
        shop.lay(*plain("gone", "A-1001"))
        shop.now += timedelta(days=2)
        shop.accept("orders.cancel", orders=["gone"])
        shop.settle()
        assert shop.sql(WHERE_IS) == [("planned", 1, 1, 0)]
        assert shop.sql(AS_OF) == [(1, "gone", 1), (2, "A-1001", 1)]
        assert shop.sql(HOW_LEVEL) == [(1, 1, 0, 0.25, 0), (2, 1, 0, 0.25, 0)]


def test_every_column_of_the_views_is_described(small_shop):
    for (view,) in small_shop.sql("SELECT name FROM sqlite_master WHERE type = 'view'"):
        columns = small_shop.sql("SELECT name FROM pragma_table_info(:view)", view=view)
        assert [name for (name,) in columns if f"`{name}`" not in PAGE] == []


def test_the_read_only_role_reads_the_views_and_nothing_else(postgres_url):
    shop, role = Shop(postgres_url), f"reader_{uuid.uuid4().hex}"
    shop.lay(*plain("A"))
    # Roles outlive a database, so the transaction is never committed.
    with shop.database, shop.database.connect() as connection:
        ask = connection.exec_driver_sql
        ask(READER.replace("taktline_reader", role))
        ask(f"SET LOCAL ROLE {role}")
        assert ask("SELECT status FROM order_status").scalar() == "planned"
        assert not ask("SELECT has_table_privilege('messages', 'SELECT')").scalar()
        assert not ask("SELECT has_table_privilege('sequence_revisions', 'UPDATE')").scalar()
