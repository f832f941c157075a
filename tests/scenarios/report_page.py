# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""--html, as headless Chromium reads it."""

import json
import re
from collections import Counter
from html.parser import HTMLParser

from rig import host_test
from rig.chromium import chromium

from .recordings import report
from .recordings.forge import BINDER, MS, Link, Recording, changing_stall, night

NEEDS = ["+report"]
TAGS = """html head meta title style body h1 h2 h3 h4 p div span b i a code table tbody tr th td
    section details summary ol li pre svg line rect text""".split()
ATTRIBUTES = """lang charset http-equiv content name class id style title href open viewbox
    text-anchor role aria-label x y x1 x2 y1 y2 width height""".split()

HOSTILE = [
    "<script>document.title='pwned'</script>",
    "\"'><img src=pwned.png onerror=document.title='pwned'>",
    "</pre></summary></title></style><!--",
    "&lt;&#60;<a href=pwned.html>%s%n",
]


class Page(HTMLParser):
    """The document that Chromium has built of the file."""

    def __init__(self, host, place="", *flags, name="page.html"):
        super().__init__()
        self.elements, self.text = [], ""
        flags += "--window-size=1200,1600", "--enable-logging=stderr", "--dump-dom"
        result = chromium(host.scratch, *flags, f"file://{host.scratch}/{name}{place}")
        self.console = [line for line in result.stderr.splitlines() if "CONSOLE" in line]
        self.feed(result.stdout)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text

    def values(self, attribute):
        return [values[attribute] for _, values in self.elements if attribute in values]

    def assert_self_contained(self):
        assert {tag for tag, _ in self.elements} - set(TAGS) == set()
        assert {name for _, values in self.elements for name in values} - set(ATTRIBUTES) == set()
        assert set(self.values("href")) <= {f"#{id}" for id in self.values("id")}
        assert not re.search(r"url\(|@import", self.text) and self.console == [], self.console


@host_test
def page_has_groups_timeline_stalls_and_plots(host):
    report(host, night(50).finish().save(host, "night.anr"), "--html", "page.html")
    page = Page(host, "#stall-6", f"--screenshot={host.scratch}/page.png")
    page.assert_self_contained()
    assert (host.scratch / "page.png").read_bytes().startswith(b"\x89PNG")
    classes, tags = Counter(page.values("class")), Counter(tag for tag, _ in page.elements)
    assert (tags["section"], classes["track"], classes["stall"], tags["svg"]) == (5, 5, 50, 3)
    marks = [values["class"] for tag, values in page.elements if tag == "a" and "style" in values]
    assert Counter(marks) == {"bad": 5, "warn": 45}
    assert classes["chart"] == 50 and classes["flame"] == 5 and tags["li"] == 10 * (3 + 1 + 1 + 1 + 2)
    assert page.text.count("read (libc.so)\nfetch (libsync.so)") == 10
    opened = [values for _, values in page.elements if values.get("class") == "stall" and "open" in values]
    assert len(opened) == 5 + 1, "each group's longest, and the one that the timeline's link leads to"
    assert "ANR in com.example.notes: a thread of com.example.notes:store was blocked" in page.text


# The page may run no script, so this one measures it from outside, in a frame of the wanted width.
MEASURE = """<!DOCTYPE html><body style=margin:0>
<iframe src=page.html style="border:0;width:%dpx;height:1600px"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document;
  const all = selector => [...page.querySelectorAll(selector)].map(each => {
    const {left, right, top, bottom} = each.getBoundingClientRect(), style = frames[0].getComputedStyle(each);
    return {left, right, top, bottom, text: each.textContent, class: each.className,
            ink: style.color, paper: style.backgroundColor, size: parseFloat(style.fontSize)};
  });
  const selectors = ["body", ".states", ".states i", ".alarm", ".arrow", ".flame", ".flame i"];
  document.querySelector("pre").textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    ...Object.fromEntries(selectors.map(each => [each, all(each)]))});
};</script>"""


def measure(host, width, dark):
    (host.scratch / "frame.html").write_text(MEASURE % width)
    flags = "--allow-file-access-from-files", f"--blink-settings=preferredColorScheme={int(not dark)}"
    page = Page(host, "", *flags, f"--screenshot={host.scratch}/{width}.png", name="frame.html")
    return json.loads(re.search(r'\{"overflow.*\]\}', page.text)[0])


def luminance(colour):
    channels = [int(each) / 255 for each in re.findall(r"\d+", colour)]
    linear = [((each + 0.055) / 1.055) ** 2.4 for each in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def assert_pictures_are_true(seen):
    def seconds(x, whole):
        return round(6 * (x - whole["left"]) / (whole["right"] - whole["left"]), 1)

    lanes, (flame,) = seen[".states"], seen[".flame"]
    tops, bottoms = ([lane[edge] for lane in lanes] for edge in ("top", "bottom"))
    spans = [
        (tops.index(span["top"]), span["class"], seconds(span["left"], lanes[0]), seconds(span["right"], lanes[0]))
        for span in seen[".states i"]
    ]
    assert spans == [(0, "running", 0.5, 1.5), (0, "binder", 1.5, 6), (1, "lock", 1.5, 6), (2, "io", 1.5, 5), (2, "running", 5, 6)]
    alarms = [(alarm["text"], seconds(alarm["left"], lanes[0])) for alarm in seen[".alarm"]]
    assert alarms == [("50%", 2.5), ("90%", 4.5), ("breach", 5), ("ANR", 5.1)]
    arrows = [(bottoms.index(arrow["top"]), tops.index(arrow["bottom"]), arrow["class"]) for arrow in seen[".arrow"]]
    assert arrows == [(0, 1, "arrow down"), (1, 2, "arrow down likely")]
    widths = {box["text"]: seconds(box["right"], flame) - seconds(box["left"], flame) for box in seen[".flame i"]}
    assert [widths[name] for name in ("Editor.render", "Sync.run", "Sync.read", "Sync.merge")] == [1, 4.5, 3.5, 1]


@host_test
def page_draws_lanes_and_flames_on_a_desk_and_on_a_dark_phone(host):
    recording = Recording(probes="input logd")
    changing_stall(recording)
    report(host, recording.finish().save(host, "run.anr"), "--html", "page.html")
    for width, dark in (1100, False), (360, True):
        seen = measure(host, width, dark)
        assert_pictures_are_true(seen)
        assert seen["overflow"] == 0 and (luminance(seen["body"][0]["paper"]) < 0.1) == dark
        for box in seen["body"] + seen[".states i"] + seen[".flame i"]:
            darker, lighter = sorted(luminance(box[part]) + 0.05 for part in ("ink", "paper"))
            assert lighter / darker >= 4.5 and box["size"] >= 12, box


@host_test
def a_flame_graph_folds_library_frames_only_beside_an_apps_own(host):
    frames = [f"step{depth} (libdaemon.so)" for depth in range(8)]
    for own, labels in ([], 8), (["play (base.apk!lib/arm64-v8a/libgame.so)"], 0):
        recording = Recording()
        recording.stall([Link("com.example.app", 100, "io", frames="\n".join(own + frames))], 3000)
        page = report(host, "-", "--html", "-", stdin=bytes(recording.finish())).stdout
        assert len(re.findall(r">step\d \(libdaemon.so\)</i>", page)) == labels, own


@host_test
def page_keeps_hostile_names_as_text(host):
    recording = Recording(kernel=HOSTILE[0])
    for pid, name in enumerate([*HOSTILE, "\u202e\033[2J\udcff"], 1):
        app = Link(name, 10 * pid, "binder", thread=name, interface=name, frames=f"at {name}\n{name}")
        recording.stall([app, Link(name, 10 * pid + 1, "io", 10 * pid + 2, name)], 5500, window=name)
        recording.count(app, BINDER, [pid * MS] * 10, method=name)
    name = recording.finish().save(host, "<b>&.anr")
    report(host, name, "--html", "page.html", "--baseline", name)
    page = Page(host)
    page.assert_self_contained()
    assert page.text.count("anrsnoop report: 5 stalls") == 1 and "<b>&.anr" in page.text
    for name in HOSTILE:
        assert f"ANR in {name}" in page.text and f"at {name}\n{name}\n" in page.text, name
    assert not re.search("[\u202e\033]", page.text)


@host_test
def page_says_how_many_stalls_it_leaves_out(host):
    recording = Recording()
    for index in range(2100):
        recording.stall([Link("com.example.app", 100, "io")], 2600 + index // 2099)
    report(host, recording.finish().save(host, "night.anr"), "--html", "page.html")
    page = (host.scratch / "page.html").read_text()
    assert page.count("class=stall") == 2001 and "99 are counted but not shown" in page
    assert "id 2100 of" in page, "the longest stall is always there"
