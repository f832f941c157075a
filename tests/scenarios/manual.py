# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The examples of docs/hangs.md are what anrsnoop prints."""

import re

from android import Session, java
from rig.guest import ROOT

APP, STORE = "com.example.notes", "com.example.notes:store"

s = Session(java=True)
s.start(STORE)
s.open_app(APP)
s.start_tracing()
s.tap()
for method in "onSearchTapped", "onOpenTapped", "onSaveTapped":
    if method == "onSaveTapped":
        s.post(STORE, java("notes.Notes.startSync"))
    s.wait(500)
    s.react(APP, method, java(f"notes.Notes.{method}"))
    s.tap()
    s.wait(8000)
manual = s.scenario("manual", "-w run.anr", records=False, arches=["x86_64"])


def sentences(text):
    found = re.findall(r"^  (?:why|try): +(.*(?:\n {10}.*)*)", text, re.MULTILINE)
    return {re.sub(r"\d+", "N", " ".join(each.split())) for each in found}


@manual.check
def each_examples_verdict_and_hint_are_real(run):
    shown = sentences((ROOT / "docs/hangs.md").read_text())
    assert len(shown) >= 5 and shown <= sentences(run.stdout), shown - sentences(run.stdout)
