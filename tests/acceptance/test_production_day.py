import random

from tests.support.service import Plant

# By option: the station's ratio, and the share of cars that have it.
STATIONS = {
    "sunroof": (2, 3, 0.55),
    "air suspension": (1, 15, 0.045),
    "five doors": (2, 3, 0.6),
    "tow bar": (1, 6, 0.13),
    "hybrid": (1, 5, 0.16),
}


def test_a_day_sent_in_batches_comes_back_once_with_every_seam_kept(
    tmp_path, broker_url, database_url, prefix
):
    chance = random.Random(1)
    cars = [
        {
            "id": f"{number:06}",
            "variant": chance.choice(["hatchback", "estate", "van"]),
            "options": [name for name, (*_, share) in STATIONS.items() if chance.random() < share],
        }
        for number in range(1260)
    ]
    rules = [
        {"name": name, "option": name, "at_most": at_most, "of": of}
        for name, (at_most, of, _) in STATIONS.items()
    ]
    line = {"horizon": 400, "max_wait_seconds": 3600, "solve_seconds": 0.5, "rules": rules}
    with Plant(tmp_path, broker_url, database_url, prefix, {"trim": line}) as plant:
        plant.start()
        for start in range(0, 1260, 180):
            plant.submit(orders=cars[start : start + 180], flush=start == 1080)

        plant.check()

        horizons = [
            sum(slot["order"] is not None for slot in revision["slots"])
            for revision in plant.revisions()
        ]
        assert horizons == [400, 400, 400, 60]
        statuses = plant.query("SELECT status, count(*) FROM order_status GROUP BY status")
        assert statuses == [("planned", 1260)]
