"""Made-up ratings. No person gave any of them."""

import csv

import numpy as np

WEB_HEADER = "session_test_id,age,session_uuid,trial_id,rating_stimulus,rating_score,rating_time,rating_comment"
MEANS = {"reference": 98, "Automatic": 78, "ILRMA": 61, "Méthode, mine": 64, "anchor35": 30, "Mixture": 15}


def made_up(n_listeners=8, n_items=7, means=MEANS, seed=0):
    """By (listener, item, condition). Each listener has a bias of their own."""
    rng, ratings = np.random.default_rng(seed), {}
    for listener in range(n_listeners):
        bias = rng.normal(0, 5)
        for item in range(n_items):
            for name, mean in means.items():
                value = rng.uniform(95, 100) if name == "reference" else mean + bias + rng.normal(0, 7)
                ratings[f"made-up-{listener + 1}", f"item{item + 1}", name] = round(float(np.clip(value, 0, 100)), 1)
    return ratings


def write_mushra(path, ratings):
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(WEB_HEADER.split(","))
        table.writerows(["made_up", 30, *key, value, 9000, "made up"] for key, value in ratings.items())
    return path
