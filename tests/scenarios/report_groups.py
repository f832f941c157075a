# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A group is one bug: what splits stalls, what joins them, and what a baseline says of them."""

from rig import host_test

from .manual import manual
from .recordings import report
from .recordings.forge import SECOND, Link, Recording, java
from .verdict_waits import waits

APP = "com.example.notes"
FLUSH = java("java.io.FileDescriptor.sync", "com.example.Store.flush:42", "android.os.Looper.loop")


def groups_of(host, *chains, **options):
    recording = Recording()
    for chain in chains:
        recording.stall(chain, 3000, **options)
    return report(host, "--json", "-", stdin=bytes(recording.finish())).find("group")


def blocked(*detail, frames="", pid=100, state="sleep"):
    return [Link(APP, pid, state, frames=frames, detail=detail)]


@host_test
def groups_tell_unlike_waits_and_places_apart(host):
    groups = groups_of(
        host,
        blocked("tcp", "recvfrom", "10.0.0.1:443"),
        blocked("tcp", "recvfrom", "10.0.0.1:5228"),
        blocked("dns", "read", "/dev/socket/dnsproxyd"),
        blocked("file_lock", "fcntl", "/data/data/x/lock"),
        blocked("pipe", "read"),
        blocked("file", "fsync", "/data/data/x/a.db", frames=FLUSH, state="io"),
        blocked("file", "fsync", "/data/data/x/other.db", frames=FLUSH, state="io"),
        blocked("file", "fsync", "/data/data/x/a.db", frames=FLUSH.replace("flush", "close"), state="io"),
        blocked("timer", frames="nanosleep (libc.so)\nretry (libnet.so)\nmain (app)"),
        blocked("timer", frames="nanosleep (libc.so)\nthrottle (libnet.so)\nmain (app)"),
    )
    assert [group["title"].removeprefix(f"Stall in {APP}: the main thread ") for group in groups] == [
        "was blocked on a TCP socket (port 443)",
        "was blocked on a TCP socket (port 5228)",
        "was in a DNS look-up",
        "waited for a file lock (lock)",
        "was blocked on a pipe",
        "waited for storage (a.db) in Store.flush",
        "waited for storage (other.db) in Store.flush",
        "waited for storage (a.db) in Store.close",
        "slept in retry (libnet.so)",
        "slept in throttle (libnet.so)",
    ]
    assert len({group["signature"] for group in groups}) == len(groups)
    assert groups[5]["place"] == "com.example.Store.flush"
    assert groups[5]["detail"] == {"object": "file", "name": "/data/data/x/a.db"}


@host_test
def a_signature_outlasts_runs_devices_and_builds(host):
    def path(name):
        return blocked("file", "read", name, state="io")

    def place(frames):
        return blocked("timer", frames=frames)

    for stable, *alike in [
        ("port 443", blocked("tcp", "poll", "10.0.0.1:443"), blocked("tcp", "ppoll", "[2001:db8::1]:443", pid=7)),
        (None, blocked("tcp", "read", "127.0.0.1:40001"), blocked("tcp", "read", "127.0.0.1:51234")),
        ("/data/data/x/a.db", *map(path, ["/data/data/x/a.db-wal", "/data/user/10/x/a.db", "/data/user_de/0/x/a.db-journal"])),
        ("/data/app/*/base.apk", path("/data/app/~~Qx_a==/x-bB==/base.apk"), path("/data/app/x-1/base.apk")),
        ("/f/*.json", path("/f/550e8400-e29b-41d4-abcd-446655440000.json"), path("/f/7.json (deleted)")),
        ("/data/data/x/cache/*", path("/data/data/x/cache/cat"), path("/data/data/x/cache/img/dog")),
        ("/storage/*", path("/storage/emulated/0/DCIM/me.jpg"), path("/storage/1A2B-3C4D/Music/song.ogg")),
        ("com.example.Store.flush", place(FLUSH), place(FLUSH.replace("File.kt:42", "JIT method"))),
        ("a.B.lambda$go$*", place(java("a.B.lambda$go$0:1")), place(java("a.B.lambda$go$12:9"))),
        ("a.B$*.run", place(java("a.B$1.run")), place(java("a.B$2.run"))),
        ("load (libg.so)", place("load.llvm.1 (base.apk!lib/arm64-v8a/libg.so)"), place("load (split.apk!lib/x86_64/libg.so)")),
        ("libg.so", place("read (libc.so)\nlibg.so+0x10 (build id aa)"), place("libg.so+0x2f0 (build id bb)")),
    ]:
        (group,) = groups_of(host, *alike)
        assert (group["place"] or group["detail"]["name"]) == stable, group
    # Trackers keep signatures, so a later release must give the same one.
    assert groups_of(host, place(FLUSH))[0]["signature"] == "cmspnbphkchc"


@host_test
def busy_code_is_known_by_the_frame_that_holds_its_time(host):
    def busy(leaf):
        return [Link(APP, 100, "running", frames=java(f"com.example.Parser.{leaf}", "com.example.Feed.load"))]

    recording = Recording()
    for first, second in ("scan", "build"), ("build", "scan"):
        recording.stall(busy(first), 4000, later={2500: busy(second)})
    (group,) = report(host, "--json", "-", stdin=bytes(recording)).find("group")
    assert group["place"] == "com.example.Feed.load"


@host_test
def one_cause_in_many_apps_is_one_group(host):
    def victim(index, *rest):
        return [Link(f"com.example.app{index}", 100 + index, "binder", code=index), *rest]

    def served(index, state, **more):
        return Link("system_server", 9, state, 20 + index, f"binder:9_{index}", **more)

    def holder(index):
        return Link("system_server", 9, "io", 50 + index, ["android.bg", "android.io"][index % 2], frames=FLUSH)

    lock, frozen, *served_alone = groups_of(
        host,
        *(victim(index, served(index, "lock"), holder(index)) for index in (1, 2, 2, 3)),
        *(victim(index, served(index, "frozen", frames=java(f"a.B.c{index}"))) for index in (1, 2)),
        *(victim(index, served(index, "io")) for index in (1, 2)),
    )
    assert lock["title"] == "Stall in com.example.app2 and 2 more apps: a thread of system_server waited for storage in Store.flush"
    assert [(app["process"][-1], app["count"]) for app in lock["apps"]] == [("2", 2), ("1", 1), ("3", 1)]
    assert (lock["process"], lock["kind"], lock["count"]) == ("com.example.app2", "input", 4)
    assert frozen["count"] == 2 and frozen["title"].endswith("system_server was frozen by the cgroup freezer")
    assert [group["title"].split(" serving ")[1] for group in served_alone] == ["IStore code 1", "IStore code 2"]


@host_test
def a_deadlock_is_one_group_wherever_it_is_entered(host):
    a, b = (Link(APP, 100, "lock", tid, "pool", frames=java(name)) for tid, name in ((101, "x.A.a"), (102, "x.B.b")))
    recording, main = Recording(), Link(APP, 100, "lock")
    recording.stall([main, a, b], 6000, cycle=a)
    recording.stall([main, b, a], 6000, cycle=b)
    (group,) = report(host, "--json", "-", stdin=bytes(recording)).find("group")
    assert group["title"] == f"ANR in {APP}: another thread deadlocked in A.a" and group["count"] == 2


@host_test
def a_title_says_when_its_chain_is_a_guess(host):
    chain = [Link(APP, 100, "lock", guessed=True, detail=("park",)), Link(APP, 100, "running", 101, "pool-3")]
    assert groups_of(host, chain)[0]["title"] == f"Stall in {APP}: likely, thread pool-* was busy on the CPU"


def run_with(host, name, seconds, **stalls):
    recording = Recording(run_id=seconds)
    for method, lengths_ms in stalls.items():
        for length_ms in lengths_ms:
            recording.stall(blocked("timer", frames=java(f"x.A.{method}")), length_ms)
    recording.now_ns = (100 + seconds) * SECOND
    return recording.finish().save(host, name)


@host_test
def a_baseline_says_new_worse_better_and_gone(host):
    few, many = [3000] * 2, [3000] * 20
    old = run_with(host, "old", 1000, fixed=few, same=many, chance=few, often=few, longer=few, breach=[4900], rare=many)
    new = run_with(host, "new", 2000, fresh=few, same=many * 2, chance=few * 4, often=many * 2, longer=[4500] * 4, breach=[5001], rare=few)
    result = report(host, "--json", new, "--baseline", old)
    assert {group["place"][4:]: group["change"] for group in result.find("group")} == {
        "fresh": "new",
        "same": "same",  # twice as many, in twice the time
        "chance": "same",
        "often": "worse",
        "longer": "worse",
        "breach": "worse",
        "rare": "better",
    }
    assert [(gone["place"], gone["baseline_count"]) for gone in result.find("gone")] == [("x.A.fixed", 2)]
    text = " ".join(report(host, new, "--baseline", old, "--html", "page.html").stdout.split())
    assert "change: worse (more often); the baseline has 2 stalls" in text and "change: new" in text
    assert f"GONE Stall in {APP}: the main thread slept in A.fixed" in text
    page = (host.scratch / "page.html").read_text()
    assert all(f">{change}</span>" in page for change in ("new", "worse", "better", "gone"))
    assert {group["change"] for group in report(host, "--json", new).find("group")} == {None}


@host_test
def obfuscated_builds_are_compared_by_their_own_mappings(host):
    for build, name in ("old", "a.b"), ("new", "c.d"):
        (host.scratch / f"{build}.txt").write_text(f"com.example.Store -> {name}:\n    void flush() -> a\n")
        recording = Recording()
        recording.stall(blocked("timer", frames=java(f"{name}.a")), 3000)
        recording.finish().save(host, build)
    flags = "--json", "new", "--mapping", "new.txt", "--baseline", "old"
    (group,) = report(host, *flags, "--baseline-mapping", "old.txt").find("group")
    assert (group["place"], group["change"]) == ("com.example.Store.flush", "same")
    assert "without --baseline-mapping" in report(host, *flags).message


@manual.check
def real_java_stalls_get_a_group_and_a_title_each(run):
    titles = sorted(group["title"] for group in report(run, "--json", "run.anr").find("group"))
    assert titles == [
        f"ANR in {APP}: a thread of {APP}:store slept in Notes.upload",
        f"Stall in {APP}: another thread slept in Notes.retryUntilOnline",
        f"Stall in {APP}: the main thread was busy on the CPU in Notes.rebuildIndex",
    ], titles


@waits.check
def real_waits_of_one_main_thread_fall_apart_by_their_object(run):
    groups = report(run, "--json", "run.anr").find("group")
    own = [group for group in groups if ": the main thread " in group["title"]]
    assert {"tcp", "dns", "fuse", "file", "timer"} <= {group["detail"]["object"] for group in own}, own
    assert sum(group["count"] for group in groups) == len(run.find("breach"))
    assert max(group["count"] for group in groups) > 3, "one reader holds up many kinds of wait"
