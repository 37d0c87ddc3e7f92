from tests.support.plants import build_plant  # noqa: F401
