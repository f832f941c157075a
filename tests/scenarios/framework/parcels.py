# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Parcels and log entries as Android 11 to 17 write them."""

import struct
from dataclasses import dataclass, field, replace

THREAD = "android.app.IApplicationThread"
MANAGER = "android.app.IActivityManager"
NATIVE_THREAD = "android.app.INativeApplicationThread"
NATIVE_MANAGER = "android.app.IActivityManagerStructured"
JOB = "android.app.job.IJobService"
CALLBACK = "android.app.job.IJobCallback"
PROVIDER = "android.content.IContentProvider"
POLLED = "android.hardware.IPolled"
SECRET = "hunter2-parcel-secret"
FOREGROUND = 0x10000000
JOB_PERMISSION = "android.permission.BIND_JOB_SERVICE"

# Android 11 to 17.
CODES = {
    THREAD: {
        "scheduleReceiver": (1, 1, 1, 1, 1, 1, 1),
        "scheduleCreateService": (2, 2, 2, 3, 3, 3, 3),
        "scheduleStopService": (3, 3, 3, 4, 4, 4, 4),
        "bindApplication": (4, 4, 4, 5, 5, 5, 5),
        "scheduleServiceArgs": (7, 7, 7, 8, 8, 8, 8),
        "scheduleBindService": (10, 10, 10, 11, 11, 11, 11),
        "scheduleUnbindService": (11, 11, 11, 12, 12, 12, 12),
        "scheduleRegisteredReceiver": (13, 13, 13, 14, 14, 14, 14),
        "scheduleTimeoutService": (0, 0, 0, 60, 61, 61, 62),
        "scheduleTimeoutServiceForType": (0, 0, 0, 0, 62, 62, 63),
    },
    MANAGER: {
        "handleApplicationCrash": (6, 7, 7, 13, 13, 13, 16),
        "finishReceiver": (17, 18, 18, 24, 24, 25, 28),
        "attachApplication": (18, 19, 19, 25, 25, 26, 29),
        "attachNativeApplication": (0,) * 6 + (30,),
        "finishAttachApplication": (0, 0, 0, 26, 26, 27, 31),
        "publishContentProviders": (23, 24, 24, 31, 31, 32, 36),
        "startService": (26, 27, 27, 34, 34, 35, 40),
        "publishService": (32, 33, 33, 40, 40, 41, 47),
        "stopServiceToken": (42, 43, 43, 50, 50, 51, 57),
        "serviceDoneExecuting": (53, 54, 54, 61, 62, 63, 69),
        "unbindFinished": (64, 65, 65, 72, 73, 74, 80),
        "setServiceForeground": (66, 67, 67, 74, 75, 76, 82),
        "appNotRespondingViaProvider": (153, 157, 159, 167, 171, 172, 178),
    },
    JOB: {"startJob": (1,) * 7, "stopJob": (2,) * 7},
    CALLBACK: {
        "acknowledgeStartMessage": (1, 1, 1, 3, 3, 3, 3),
        "acknowledgeStopMessage": (2, 2, 2, 4, 4, 4, 4),
        "jobFinished": (5, 5, 5, 7, 7, 7, 7),
        "setNotification": (0, 0, 0, 10, 10, 11, 11),
    },
    **{
        interface: {method: (0,) * 6 + (code,) for method, code in methods.items()}
        for interface, methods in {
            NATIVE_THREAD: dict(scheduleCreateService=1, scheduleDestroyService=2,
                                scheduleBindService=3, scheduleUnbindService=4, bindApplication=6),
            NATIVE_MANAGER: dict(serviceDoneExecuting=16, publishService=17, unbindFinished=18,
                                 attachNativeApplication=19, finishAttachApplication=20),
        }.items()
    },
    POLLED: {"poll": (2,) * 7},
    PROVIDER: {"query": (1,) * 7},
}


def code_list(release):
    return "".join(
        f"{interface}.{method} {codes[release - 11]}\n"
        for interface, methods in CODES.items()
        for method, codes in methods.items()
    )


def ints(*values):
    return b"".join(struct.pack("<I", value & 0xFFFFFFFF) for value in values)


def padded(data):
    return data + bytes(-len(data) % 4)


def s8(text):
    return ints(-1) if text is None else ints(len(text.encode())) + padded(text.encode() + b"\0")


def s16(text):
    return ints(-1) if text is None else ints(len(text)) + padded((text + "\0").encode("utf-16-le"))


def bundle(size=0):
    body = s16(SECRET) + b"\x5a" * size
    return ints(len(body), 0x4C444E42) + body


def component_name(component):
    return b"".join(map(s16, component.split("/"))) if component else s16(None)


# The workload puts the real object here. The last word is its stability.
BINDER = b"<a flat_binder_object..>" + ints(12)
COMPATIBILITY = ints(1, 4, 420, 0x3F800000, 0x3F800000)


@dataclass
class Parcel:
    interface: str
    method: str
    arguments: bytes
    oneway: bool = False
    token: int = 0
    header: bytes = field(default=ints(1 << 31, -1, 0x53595354))

    @property
    def data(self):
        return self.header + s16(self.interface) + self.arguments


@dataclass(frozen=True)
class Framework:
    """Each method returns the parcel of the call that it is named after."""

    release: int

    @property
    def binding(self):
        """From 17 each binding has a token too. This one is null."""
        return ints(0x73622A85) + bytes(24) if self.release >= 17 else b""

    def to_native(self, method):
        return Parcel(NATIVE_THREAD, method, BINDER + s16("/data/app/lib") + ints(10), True)

    def from_native(self, method):
        oneway = method == "serviceDoneExecuting"
        return Parcel(NATIVE_MANAGER, method, BINDER + ints(0, 0, 0), oneway)

    def uri(self, kind):
        whole = {"opaque": f"package:{SECRET}", "tree": f"content://files/{SECRET}"}
        number = {"opaque": 2, "tree": 3}
        if kind is None:
            return ints(0)
        if kind in ("string", "long"):
            return ints(1) + s8(f"https://example.org/{SECRET}" + "x" * 3000 * (kind == "long"))
        if kind == "patched" or self.release >= 15:
            return ints(number.get(kind, 2)) + s8(whole.get(kind, whole["opaque"]))
        parts = [SECRET, None] if kind == "opaque" else ["files", f"/{SECRET}", None, None]
        scheme = whole[kind].split(":")[0]
        return ints(number[kind]) + s8(scheme) + b"".join(ints(2) + s8(part) for part in parts)

    def intent(self, component=None, flags=0, action="com.example.ACT", uri=None, extras=0,
               extended_flags=None):
        package = component[:-1] if component and component.endswith("/") else None
        return b"".join([
            ints(1), s8(action), self.uri(uri), s8(None), s8(None), ints(flags | 0x10),
            ints(extended_flags or 0) if self.release >= 15 or extended_flags is not None else b"",
            s8(package), component_name(None if package else component),
            ints(0, 0, 0, 0, -2), bundle(extras),
        ])

    def item_info(self, component):
        """The package's ApplicationInfo makes these over a kilobyte long."""
        package, name = component.split("/")
        return ints(1) + s8(name) + s8(package) + ints(0) * 40 + bundle(2000)

    def delivery_end(self, ordered, sticky, timed, sender):
        result = ints(-1) + s16(None) + bundle() + ints(ordered) + sticky
        if self.release < 14:
            return result + ints(0, 11)
        return result + ints(not timed, 0, 11, 10001 if sender else -1) + s16(sender)

    def scheduleReceiver(self, component, **intent):
        arguments = self.intent(component, **intent) + self.item_info(component) + COMPATIBILITY
        end = self.delivery_end(False, b"", True, None)
        return Parcel(THREAD, "scheduleReceiver", arguments + end, True)

    def scheduleRegisteredReceiver(self, timed, ordered=None, sender=None, **intent):
        ordered = timed if ordered is None else ordered
        end = self.delivery_end(ordered, ints(not timed), timed, sender)
        arguments = BINDER + self.intent(**intent) + end
        return Parcel(THREAD, "scheduleRegisteredReceiver", arguments, True, token=7)

    def finishReceiver(self, flags=0):
        arguments = BINDER + ints(0) + s16(None) + ints(0, 0, flags | 0x10)
        return Parcel(MANAGER, "finishReceiver", arguments, True, token=7)

    def scheduleCreateService(self, component, token=0, permission=None):
        info = self.item_info(component) + s8(permission) + ints(0, 0)
        arguments = BINDER + info + COMPATIBILITY + ints(10)
        return Parcel(THREAD, "scheduleCreateService", arguments, True, token)

    def scheduleServiceArgs(self, component, starts=1, token=0):
        each = [ints(1, 0, index + 1, 0) + self.intent(component) for index in range(starts)]
        arguments = BINDER + ints(1, starts) + s16("android.app.ServiceStartArgs") + b"".join(each)
        return Parcel(THREAD, "scheduleServiceArgs", arguments, True, token)

    def scheduleBindService(self, component, rebind=False, token=0):
        end = ints(rebind, 10) + (ints(77, 0) if self.release >= 14 else b"")
        arguments = BINDER + self.binding + self.intent(component) + end
        return Parcel(THREAD, "scheduleBindService", arguments, True, token)

    def scheduleUnbindService(self, component):
        arguments = BINDER + self.binding + self.intent(component)
        return Parcel(THREAD, "scheduleUnbindService", arguments, True)

    def scheduleStopService(self):
        return Parcel(THREAD, "scheduleStopService", BINDER, True)

    def scheduleTimeoutService(self):
        return Parcel(THREAD, "scheduleTimeoutService", BINDER + ints(1), True)

    def scheduleTimeoutServiceForType(self):
        return Parcel(THREAD, "scheduleTimeoutServiceForType", BINDER + ints(1, 1), True)

    def serviceDoneExecuting(self, type=0, token=0):
        end = ints(0) if self.release >= 15 else b""
        return Parcel(MANAGER, "serviceDoneExecuting", BINDER + ints(type, 0, 0) + end, True, token)

    def publishService(self, component, token=0):
        arguments = BINDER + (self.binding or self.intent(component)) + bytes(28)
        return Parcel(MANAGER, "publishService", arguments, token=token)

    def unbindFinished(self, component):
        arguments = BINDER + (self.binding or self.intent(component) + ints(1))
        return Parcel(MANAGER, "unbindFinished", arguments)

    def startService(self, component, foreground, extras=0):
        end = s16(None) + ints(foreground) + s16("com.example.caller") + s16(None) + ints(0)
        arguments = BINDER + self.intent(component, extras=extras) + end
        return Parcel(MANAGER, "startService", arguments, token=7)

    def setServiceForeground(self, component, id=1):
        arguments = ints(1) + component_name(component) + BINDER + ints(id, 1) + bundle(3000)
        return Parcel(MANAGER, "setServiceForeground", arguments + ints(0, -1))

    def stopServiceToken(self, component):
        arguments = ints(1) + component_name(component) + BINDER + ints(-1)
        return Parcel(MANAGER, "stopServiceToken", arguments)

    def bindApplication(self, process):
        return Parcel(THREAD, "bindApplication", s16(process) + bundle(6000), True)

    def attachApplication(self):
        return Parcel(MANAGER, "attachApplication", BINDER + ints(5, 0), token=7)

    def plain(self, method):
        """A call to the activity manager whose arguments do not matter."""
        return Parcel(MANAGER, method, ints(0, 0))

    def job(self, method, id, user_initiated=False, extras=0):
        namespace = s16(None) if self.release >= 14 else b""
        flags = [0] + [0] * (self.release >= 12) + [user_initiated] * (self.release >= 14)
        end = ints(*flags, -1, -1, 1, 100, 0, 0) + s16(None)
        arguments = ints(1, id) + namespace + bundle(extras) + ints(0, 0) + BINDER + end
        return Parcel(JOB, method, arguments, True, token=6)

    def job_answer(self, method, id, flag=True):
        return Parcel(CALLBACK, method, ints(id, flag))

    def query(self):
        return Parcel(PROVIDER, "query", s16("com.example.caller") + self.uri("tree"))


@dataclass(frozen=True)
class Entry:
    """A payload for logd. `pid_at` is where the pid of the app in question goes."""

    log: int
    data: bytes
    pid_at: int = -1


MAIN_LOG, EVENT_LOG = 0, 2
EVENT_INT, EVENT_STRING, EVENT_LIST = 0, 2, 3


def event(tag, *fields, names_pid=False):
    items = [
        bytes([EVENT_STRING]) + ints(len(each.encode())) + each.encode()
        if isinstance(each, str)
        else bytes([EVENT_INT]) + ints(each)
        for each in fields
    ]
    data = ints(tag) + bytes([EVENT_LIST, len(fields)]) + b"".join(items)
    return Entry(EVENT_LOG, data, 12 if names_pid else -1)


def am_anr(process, reason):
    return event(30008, 0, 0, process, 0x30E8BE46, reason, names_pid=True)


def am_proc_start(process, type, component):
    return event(30014, 0, 0, 10200, process, type, f"{{{component}}}", names_pid=True)


def am_kill(process, reason):
    return event(30023, 0, 0, process, -10000, reason, names_pid=True)


def am_crash(process, exception):
    return replace(event(30039, 0, 0, process, 0, exception, SECRET, "A.java", 1), pid_at=7)


def input_focus(message):
    return event(62001, message, "reason=setFocusedWindow")


def wm_set_resumed_activity(component):
    return event(30043, 0, component, "resumeTopActivity")


def dispatcher_line(message):
    return Entry(MAIN_LOG, b"\5InputDispatcher\0" + message.encode() + b"\0")


def no_focus(activity, limit_ms=5000):
    return dispatcher_line(
        f"Waiting because no window has focus but ActivityRecord{{5f0889d u0 {activity} t38}} may "
        f"eventually add a window when it finishes starting up. Will wait for {limit_ms}ms"
    )
