# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A verdict as text: one sentence, the chain as a tree, then a hint."""

import re

from rig.scenario import part_name

from .stalls import endings
from .stalls.judge import Record
from .stalls.plan import plan_scenario
from .stalls.stall import Stall

STALLS = {
    "storage": endings.many_slow_reads(Stall().via_binder().via_lock().via_binder()),
    "deadlock": endings.deadlocked(Stall().via_binder().via_lock()),
    "pool": endings.behind_a_full_pool(Stall()),
    "starved": endings.under_a_realtime_hog(Stall()),
    "condition": endings.on_a_condition_variable(Stall()),
    "long": endings.spinning(Stall().via_lock().via_binder().via_lock().via_binder().via_lock()),
}

text = plan_scenario("verdict_text", arches=["x86_64"])
workloads = {name: stall.plan.install(text, name) for name, stall in STALLS.items()}
# Each stall's text is what the output grows by while it plays.
text.script = "\n".join(
    [
        "snoop_start",
        *(
            f"seen=$(wc -c <stdout); play_as {part_name(workload)} {workload}; "
            f"tail -c +$((seen + 1)) stdout >{name}.text"
            for name, workload in workloads.items()
        ),
        "snoop_stop",
    ]
)


def sections(run, name):
    """The labelled sections of a stall's first verdict, in order, each with its lines."""
    verdict = re.search(r"^  why:.*\n(?:  .*\n)*", run.text(f"{name}.text"), re.MULTILINE)
    assert verdict, run.text(f"{name}.text")
    return dict(re.findall(r"^  (\w+):(.*\n(?:   .*\n)*)", verdict[0], re.MULTILINE))


def unwrapped(section):
    return " ".join(section.split())


def record_of(run, name):
    return Record(run.part(part_name(workloads[name])))


@text.check
def fits_80_columns(run):
    assert not (wide := [line for line in run.stdout.splitlines() if len(line) > 80]), wide


@text.check
def a_sentence_then_the_chain_then_a_hint(run):
    hints = set()
    for name in STALLS:
        found = sections(run, name)
        assert list(found)[:2] == ["why", "chain"] and list(found)[-1] == "try", found
        assert re.fullmatch(r"[A-Z](?:[^.]|\.\S)*\.", unwrapped(found["why"])), found["why"]
        hints.add(unwrapped(found["try"]))
    assert len(hints) == len(STALLS), f"each cause has a hint of its own: {hints}"


@text.check
def the_sentence_names_the_cause_and_the_culprit(run):
    words = dict(storage="storage", deadlock="Deadlock", pool="No binder thread", starved="no CPU")
    for name, word in (words | dict(condition="lock or condition", long="busy")).items():
        stall, sentence = STALLS[name], unwrapped(sections(run, name)["why"])
        culprit = record_of(run, name).who(stall.blamed or stall.tail)
        for expected in word, culprit["process"], f"({culprit['tid'] or culprit['pid']})":
            assert expected in sentence, f"{expected!r} is missing from: {sentence}"


@text.check
def the_tree_has_each_thread_one_level_deeper(run):
    for name in "storage", "deadlock", "long":
        tree, chain = sections(run, name)["chain"], STALLS[name].chain
        columns = [len(indent) for indent in re.findall(r"^( *)`- ", tree, re.MULTILINE)]
        assert len(columns) == len(chain) - 1 and columns == sorted(set(columns)), tree
        for link, branch in zip(chain, map(unwrapped, tree.split("`- "))):
            thread = record_of(run, name).who(link.routine)
            assert f"({thread['tid']})" in branch and thread["process"] in branch, branch
            assert ("inferred" in branch) == link.inferred, branch
            if link.callee:
                short_name = link.callee.interface.split(".")[-1]
                assert f"{short_name} code {link.callee.number}" in branch, branch


@text.check
def the_evidence_is_shown(run):
    assert "leads back to the main thread" in unwrapped(sections(run, "deadlock")["chain"])
    pool = unwrapped(sections(run, "pool")["pool"])
    assert re.search(r"11 x .* from com.example.greedy11 .* 5 x .* from com.example.greedy5", pool)
    assert "GameThread" in sections(run, "condition")["lock"]
    assert "woke it" in unwrapped(run.text("condition.text"))
