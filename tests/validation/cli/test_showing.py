from pathlib import Path

import mpmodels

INSTANCE = "{kind: flow, network: {file: e.txt}, source: s, sink: t, demand: 1}"


def test_an_instance_is_shown_as_it_was_understood(command):
    Path("i.yaml").write_text(INSTANCE)
    Path("e.txt").write_text("s t 0.9\n")
    assert "{0: 0.1, 1: 0.9}" in command("show i.yaml").out
    shown = command("show i.yaml --json")
    assert shown.json["instance"]["network"]["edges"][0]["capacity"] == {"0": 0.1, "1": 0.9}
    assert shown.err == f"warning: {shown.json['warnings'][0]}\n"


def test_claims_are_shown_with_their_printed_digits(command):
    Path("c.txt").write_text("Design R21 Cost\n(2 3 1 6 5) 0.9030 775,000\n")
    assert command("show lines-6 c.txt --json").json["claims"][0]["stated"] == {
        "reliability_21": "0.9030",
        "cost": "775000",
    }
    assert "0.9030" in command("show lines-6 c.txt").out
    assert "warning: c.txt: '775,000'" in command("show lines-6 c.txt").err


def test_a_refusals_example_keeps_its_lines(command):
    Path("i.yaml").write_text(INSTANCE)
    Path("e.txt").write_text("from,to,we\x1bight\ns,t,2\n")
    refused = command("show i.yaml")
    assert (refused.status, "\x1b" in refused.err, "\n    edge,from,to,0,1,2\n" in refused.err) == (2, False, True)


def test_the_sizes_of_generate_are_those_of_the_kinds(command, monkeypatch):
    def generate(generator, *, pumps: int = 7):
        return mpmodels.load("bridge").replace(demand=pumps)

    monkeypatch.setattr("mpmodels.kinds.flow.generation.generate", generate)
    assert "flow (7)" in command("generate --help").out
    assert command("generate flow --pumps 2").json["demand"] == 2
