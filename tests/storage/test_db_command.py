import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from alembic.command import upgrade
from alembic.config import Config
from sqlalchemy import MetaData, func, select

import migrations
from daemon.cli import main
from daemon.config.rules import rules_from_json
from daemon.planning import settle
from migrations import open_database
from storage import outbox, queries, tables
from storage.bulk import insert_rows
from storage.database import Database
from storage.errors import SchemaError
from tests.support.shop import WORK, Shop, plain

RELEASES = sorted(Path(__file__).with_name("releases").glob("*.sql"))
VIEWS = ["current_sequence", "sequence_history", "sequence_revisions", "order_status"]


def states_after_planning(shop):
    return [each.state for each in settle(shop.database, "trim", shop.config, shop.now, WORK)]


@pytest.fixture
def db(tmp_path, capsys):
    """Run `taktline db` on a database; gives the exit code and all that was printed."""

    def run(url, *arguments):
        config = tmp_path / "taktline.toml"
        config.write_text(f"[database]\nurl = {json.dumps(url)}\n[lines.trim]\n")
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main(["db", *map(str, arguments), "--config", str(config)])
        return ended.value.code, "".join(capsys.readouterr())

    return run


def test_upgrade_creates_a_database_once(db, database_url):
    assert "was created with schema" in db(database_url, "upgrade")[1]
    assert "is up to date" in db(database_url, "upgrade")[1]


def test_a_backup_taken_during_a_write_restores_to_what_was_committed(db, shop, tmp_path):
    body = shop.body("orders.submit", orders=plain(*"ABCDEFGHIJKLMNOPQRST"), flush=True)
    shop.deliver(body)
    shop.settle()
    shop.accept("orders.hold", orders=["C"])
    with shop.database.write() as connection:
        connection.exec_driver_sql("UPDATE lines SET progress = 9")
        assert db(shop.url, "backup", tmp_path / "backup")[0] == 0
        connection.rollback()
    copy_url = f"sqlite:///{tmp_path}/copy.db"
    code, said = db(copy_url, "restore", tmp_path / "backup")
    assert (code, "trim: revision 1, started to slot 0, planned to slot 20" in said) == (0, True)
    copy = Shop(copy_url)
    with copy.database:
        assert queries.sequence(copy.database, "trim") == queries.sequence(shop.database, "trim")
        assert queries.revisions(copy.database) == queries.revisions(shop.database)
        assert copy.deliver(body)[0].repeated
        assert states_after_planning(copy) == ["published"]


def test_after_a_restore_the_line_takes_revisions_again_and_none_is_missing(db, shop, tmp_path):
    lost = Shop(f"sqlite:///{tmp_path}/lost.db")
    lost.lay(*plain("A", "B", "C"))
    lost.submit(plain("D"))
    db(lost.url, "backup", tmp_path / "backup")
    lost.accept("orders.cancel", orders=["C"])
    lost.lay(*plain("E"))
    lost.close()
    shop.close()
    assert db(shop.url, "restore", tmp_path / "backup")[0] == 0
    code, said = db(shop.url, "resume", "--seen-revision", 5, "--progress", 1, "--hold-open")
    assert (code, "revision 6" in said) == (0, True)
    shop.restart()
    shop.held, shop.revisions = lost.held, lost.revisions
    shop.submit(plain("F"), flush=True, id="after the restore")
    shop.settle()
    assert shop.sequence == ["A", "B", "C", "F"]
    assert shop.statuses["D"] == "held"
    assert [each.revision for each in queries.revisions(shop.database, "trim")] == [*range(1, 8)]


def test_backup_and_restore_overwrite_nothing(db, small_shop, tmp_path):
    small_shop.lay(*plain("A"))
    small_shop.close()
    backup, text = tmp_path / "backup", tmp_path / "text"
    text.write_text("id\nA\n")
    db(small_shop.url, "backup", backup)
    for command, file, complaint in [
        ("backup", backup, "never overwrites"),
        ("backup", tmp_path / "missing" / "backup", "folder does not exist"),
        ("restore", backup, "restore into an empty one"),
        ("restore", text, "not a Taktline backup"),
        ("restore", tmp_path / "missing", "no such file"),
    ]:
        code, said = db(small_shop.url, command, file)
        assert (code > 0, complaint in said) == (True, True), said
    assert small_shop.sequence == ["A"]


def test_pruning_keeps_sequences_unsent_messages_and_what_is_young(db, shop):
    shop.now = datetime.now(UTC) - timedelta(days=40)
    shop.lay(*plain("A"))
    shop.deliver(b"old")
    shop.now += timedelta(days=20)
    shop.deliver(b"young")
    assert db(shop.url, "prune") == (0, "pruned 2 incoming messages and 0 sent messages\n")
    outbox.mark_copied(shop.database, [row.key for row in outbox.uncopied(shop.database, ["trim"])])
    assert db(shop.url, "prune") == (0, "pruned 0 incoming messages and 1 sent message\n")
    rejected = queries.rejected(shop.database)
    bodies = [queries.rejected_message(shop.database, each.key).body for each in rejected]
    assert bodies == [b"young", None]
    assert len(outbox.pending(shop.database, ["trim"])) == 2
    assert shop.sequence == ["A"]
    assert outbox.resend_sequences(shop.database, "trim") == 1, "the line may still need it"


def copy_unmigrated(path, url):
    """Make PostgreSQL hold what the release would have stored in it."""
    with Database(f"sqlite:///{path}") as source, source.read() as reader:
        schema = reader.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        old = MetaData()
        old.reflect(reader, only=lambda name, _: name != "alembic_version")
        with Database(url) as target, target.write() as writer:
            config = Config(attributes={"connection": writer})
            config.set_main_option("script_location", str(Path(migrations.__file__).parent))
            upgrade(config, schema)
            for table in old.sorted_tables:
                columns = tables.metadata.tables[table.name].c[tuple(table.c.keys())]
                rows = [row._asdict() for row in reader.execute(select(*columns))]
                insert_rows(writer, columns[0].table, rows)
                if "key" in table.c:
                    counter = func.pg_get_serial_sequence(table.name, "key")
                    writer.execute(select(func.setval(counter, func.max(table.c.key))))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
@pytest.mark.parametrize("way", ["opened", "restored into postgres", "opened on postgres"])
def test_a_filled_database_of_each_release_opens_and_carries_on(
    db, tmp_path, request, release, way
):
    """The files in releases/ are never edited. Each release adds a dump of its own."""
    path = tmp_path / "release.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(release.read_text(encoding="utf-8"))
        first = "SELECT body, reply FROM messages ORDER BY key"
        body, reply = connection.execute(first).fetchone()
    url = f"sqlite:///{path}"
    if way != "opened":
        url = request.getfixturevalue("postgres_url")
    if way == "restored into postgres":
        assert db(url, "restore", path)[0] == 0
    elif way == "opened on postgres":
        copy_unmigrated(path, url)
    if way != "restored into postgres":
        with pytest.raises(SchemaError, match="older schema"):
            open_database(url)
    shop = Shop(url, frozen=1)
    with shop.database:
        assert all(shop.sql(f"SELECT * FROM {view}") for view in VIEWS)
        assert shop.statuses == {
            "007": "started",
            "Zoë": "planned",
            "held": "held",
            "cancelled": "cancelled",
            "open": "open",
            "rush": "open",
        }
        assert shop.deliver(b" " + body)[0].reply == reply
        assert all(rules_from_json(each.rules) for each in queries.revisions(shop.database))
        shop.accept("orders.submit", flush=True, id="after the upgrade")
        assert states_after_planning(shop) == ["published", "published"]
        assert shop.statuses["open"] == shop.statuses["rush"] == "planned"
        shop.configure(cycle_seconds=60)
        shop.accept("line.progress", id="built", slot=2, built=[{"slot": 2, "order": "open"}])
        shop.accept("line.progress", id="correct", slot=1, correct=True)
        states_after_planning(shop)
        (status,) = queries.find_order(shop.database, "open")
        assert (status.first_slot, status.expected_at) == (2, shop.now + timedelta(minutes=1))
        shop.submit(plain("new", placement={"after": ["Zoë"]}), id="placement", flush=True)
        shop.accept("orders.scrap", id="scrap", order="007")
        shop.accept("orders.pin", id="pin", pins=[{"order": "007", "unit": 2, "slot": 5}])
        states_after_planning(shop)
        marked = "SELECT slot, unit FROM current_sequence WHERE pinned OR scrapped ORDER BY slot"
        assert (shop.sql(marked), shop.statuses["new"]) == ([(1, 1), (5, 2)], "planned")


def test_an_upgrade_keeps_the_grants_on_the_views_and_a_readers_own_views(tmp_path, postgres_url):
    with closing(sqlite3.connect(tmp_path / "release.db")) as connection:
        connection.executescript(RELEASES[0].read_text(encoding="utf-8"))
    copy_unmigrated(tmp_path / "release.db", postgres_url)
    with Database(postgres_url) as database, database.write() as connection:
        for view in VIEWS:
            connection.exec_driver_sql(f"GRANT SELECT ON {view} TO PUBLIC")
            connection.exec_driver_sql(f"CREATE VIEW own_{view} AS SELECT * FROM {view}")
    with open_database(postgres_url, upgrade=True) as database, database.read() as connection:
        for view in VIEWS:
            may_read = func.has_table_privilege("public", view, "SELECT")
            assert connection.scalar(select(may_read))
            assert connection.exec_driver_sql(f"SELECT * FROM own_{view}").all()
