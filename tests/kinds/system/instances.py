"""Small random systems: every gate, shared parts, every way to give options, and numbers of every magnitude."""

import random
from decimal import Decimal

import mpmodels

GATES = ["series", "parallel", "sum", "paths", "cuts", "at_least", "threshold", "consecutive", "sliding_window"]


def random_gate(draw, ids, depth, negations):
    if not depth or draw.random() < 0.25:
        return draw.choice(ids)
    form = draw.choice(GATES + ["network"] * 2 + ["not", "xor"] * 2 * negations)
    if form in ("not", "xor"):
        inputs = [{"threshold": 1, "of": [random_gate(draw, ids, depth - 1, True)]} for _ in range(2)]
        return {form: inputs if form == "xor" else inputs[0]}
    if form == "network":
        names = [*draw.sample(ids, len(ids)), "sure"]
        nodes = ["s", "t", names.pop(0) if draw.random() < 0.4 else "u"]
        ends = [nodes[:2], nodes[1:], *(draw.sample(nodes, 2) for _ in names)]
        edges = [{"id": name, "from": a, "to": b} for name, (a, b) in zip(names, ends)]  # noqa: B905
        if draw.random() < 0.4:
            return {"network": {"edges": edges}, "terminals": draw.choice(["all", nodes[1:]])}
        edges = [edge | {"directed": draw.random() < 0.2} for edge in edges]
        return {"network": {"edges": edges}, "source": "s", "sink": nodes[2], "flow": draw.random() < 0.5}
    inputs = [random_gate(draw, ids, depth - 1, negations) for _ in range(draw.randint(2, 4))]
    if form in ("paths", "cuts"):
        return {form: [draw.sample(inputs, draw.randint(1, 2)) for _ in range(3)]}
    if form in ("series", "parallel", "sum"):
        return {form: inputs}
    gate = {form: draw.randint(1, len(inputs)), "of": inputs}
    gate |= {"type": draw.choice("FG")} if form == "consecutive" else {}
    return gate | ({"circular": draw.random() < 0.5} if form in ("consecutive", "sliding_window") else {})


def random_system(seed, parts=4):
    draw = random.Random(seed)
    negations, scenarios, multi_state = (draw.random() < share for share in (0.2, 0.2, 0.4))
    intervals = not negations and draw.random() < 0.2
    tiny = Decimal(10) ** -draw.choice([0, 0, 0, 4, 12, 40])
    near_zero, scales = draw.random() < 0.3, draw.choice([[1], [1], [1], ["1e-6", 1, "1e9"], ["1e-20", "1e15"]])

    def chance():
        if draw.random() < 0.1:
            return Decimal(draw.randint(0, 1))
        small = Decimal(draw.choice([1, 2, 2, 5, draw.randint(1, 9)])) / 10 * draw.choice([tiny, tiny, 1])
        return small if near_zero else Decimal(f"0.{10**50 - int(small.scaleb(50)):050}")

    def amount():
        return draw.randint(0, 4) * Decimal(draw.choice(scales))

    def reliability():
        return sorted([chance(), chance()]) if intervals else chance()

    def option(number):
        figures = {"id": f"o{number}", "cost": amount(), "resources": {"weight": amount()}}
        if multi_state and draw.random() < 0.4:
            return figures | {"performance": dict(zip([0, 1, 2.5], draw.sample([0.1, 0.3, 0.6], 3), strict=True))}
        given = {"calm": reliability(), "storm": reliability()} if scenarios else reliability()
        return figures | {"reliability": given, "performance": draw.choice([1, 2]) if multi_state else 1}

    def part(name, form):
        if form == "variables":
            usage = {"cost": draw.choice(["n * c", "n + exp(n / 4)"]), "weight": "n / 3"}
            variables = {"n": {"min": draw.randint(0, 1), "max": 2}, "make": [{"r": chance(), "c": amount()}] * 2}
            return {"id": name, "variables": variables, "reliability": "1 - (1 - r)^n", "usage": usage}
        if form == "options":
            return {"id": name, "options": [option(number) for number in range(draw.randint(2, 4))]}
        return {"id": name, "pool": "units"} if form == "pool" else option(0) | {"id": name}

    ids = [f"p{number}" for number in range(parts)]
    forms = draw.choice([["options"], ["options", "variables", "fixed"], ["options", "pool"], ["pool"]])
    records = [part(name, draw.choice(forms)) for name in ids]
    block = random_gate(draw, ids, 2, negations)
    inputs = [random_gate(draw, [*ids, "block"], 2, negations) for _ in range(2)] + draw.sample(ids, 2)
    top = draw.choice([{"at_least": draw.randint(1, 3), "of": inputs}, {"cuts": [inputs[::2], inputs[1::2]]}])
    data = {"kind": "system", "parts": records, "blocks": {"block": block}, "structure": top}
    data["pools"] = {"units": [option(number) | {"stock": draw.randint(1, 2)} for number in range(4)]}
    data |= {"scenarios": {"calm": 0.9, "storm": 0.1}} if scenarios else {}
    data |= {"demand": draw.choice([2, {0: 0.1, 1: 0.5, 2: 0.4}, {1: 0.5, 3: 0.5}])} if multi_state else {}
    data |= {"budget": sum(amount() for _ in ids) + 3} if draw.random() < 0.6 else {}
    data |= {"limits": {"weight": sum(amount() for _ in ids) + 3}} if draw.random() < 0.3 else {}

    ending = "_low" if mpmodels.load(data).has_intervals else ""
    formulas = [f"cost + 40 * unreliability{ending}", f"(1 + cost) / reliability{ending}", "1 + (cost - 3)^2"]
    data["values"] = {"total": draw.choice(formulas), "gain": f"1 + 9 * reliability{ending} / (1 + weight)"}
    objectives = [{"reliability": "max"}, {"cost": "min"}, {"weight": "min"}, {"total": "min"}, {"gain": "max"}]
    chosen = draw.sample(objectives, draw.choice([1, 1, 2, 3])) if draw.random() < 0.7 else objectives[:1]
    data["objectives"] = {name: direction for each in chosen for name, direction in each.items()}
    terms = [f"{r['id']}.n" if "variables" in r else f"{r['id']}[o1]" for r in records if "performance" not in r]
    terms += ["p0.count"] * 2
    constraints = [
        "{} + {} <= 1".format(*draw.sample(terms, 2)),
        "{} == {}".format(*draw.sample(terms, 2)),
        "2 * {} - {} >= 1".format(*draw.sample(terms, 2)),
        f"cost - weight >= {amount() - 2}",
        f"reliability >= {min(chance(), Decimal('0.9'))}",
        f"unreliability <= {max(chance(), tiny / 10)}",
        "reliability <= 0.9",
    ]
    return mpmodels.load(data | {"constraints": draw.sample(constraints, draw.choice([0, 0, 1, 2]))})
