from tests.support.plants import build_plant, running  # noqa: F401
