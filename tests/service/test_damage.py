"""Random bodies seldom get past the first check, so these start from valid ones and damage one place."""

import random
from copy import deepcopy

import pytest

from tests.service.cases import result, solved

ODD_VALUES = (None, [], {}, "", "1", "nowhere", -1, 0, 0.5, 10**9, 1e12, True, [1], [[1]], {"x": 1})


def damaged(document, rng):
    copy = container = deepcopy(document)
    while True:
        key = rng.choice(list(container) if isinstance(container, dict) else range(len(container)))
        inner = container[key]
        if not (isinstance(inner, dict | list) and inner and rng.random() < 0.85):
            break
        container = inner
    if rng.random() < 0.3:
        del container[key]
    else:
        container[key] = rng.choice(ODD_VALUES)
    return copy


def statuses(api, route, document, count=60):
    rng = random.Random(route)
    return {api.post(route, json=damaged(document, rng)).status_code for _ in range(count)}


@pytest.mark.parametrize("example", ["v2g", "robust-storage", "rts24-dr-der-dsr"])
def test_a_damaged_case_is_accepted_or_refused_with_its_faults(make_api, example):
    api = make_api()
    assert statuses(api, "/v1/validate", api.get(f"/v1/examples/{example}").json()) == {200, 422}


def test_a_damaged_schedule_is_audited_or_refused_with_its_faults(api):
    case = api.get("/v1/examples/v2g").json()
    body = {"case": case, "schedule": result(api, solved(api, case))["schedule"]}
    assert statuses(api, "/v1/audits", body, count=150) == {200, 422}
