#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""usage: libcore.py SOURCE ICU4J-JAR

Debian's only class library is Android 10's. This fits it to ART 11 and to upstream ICU. In the
current folder it writes the edited sources, `sources` (the list for javac) and `icu.jar`.
"""

import re
import sys
import zipfile
from pathlib import Path

LEFT_OUT = (
    r"annotations/hiddenapi|Java9Lang"
    r"|lambda.*/(CallSite|LambdaConversionException|MethodHandles?|MethodType)\.java"
)
REPLACED = {
    "java/text/DecimalFormat": ("DecimalFormat_ICU58_Android", "DecimalFormat"),
    "DateTimeFormatterBuilder": (r"= Calendar.getDateTimeFormatString\(", '= String.format("%s",'),
    "CalendarDataUtility": (r"forLocale\(locale\), calendarType\)", "forLocale(locale))"),
    "java/lang/reflect/Field": ("dexFieldIndex", "artFieldIndex"),
    "java/io/FileDescriptor": (r"= dupFd\(([012])\)", r"= new FileDescriptor(\1)"),
}
# What ART 11 registers, or expects in a class's layout.
ADDED = {
    "BaseDexClassLoader": "private native String[] computeClassLoaderContextsNative();",
    "java/lang/Thread": "private native int getNativeTid();",
    "VMRuntime": """
        static native void bootCompleted();
        static native void doNotInitializeInAot();
        static native void resetJitCounters();
        static native boolean isValidClassLoaderContext(String context);
        private native void setDisabledCompatChangesNative(long[] changes);""",
    "ZygoteHooks": "private static native void nativePostForkSystemServer(int flags);",
    "ClassExt": """
        private Object instanceJfieldIDs, jmethodIDs, staticJfieldIDs;
        private Class<?> obsoleteClass;""",
    "java/lang/DexCache": "private ClassLoader classLoader;",
}
# It looks these up when it starts.
FP16 = [
    "float toFloat(short h)",
    "short toHalf(float f)",
    *(f"short {name}(short h)" for name in ("ceil", "floor", "rint")),
    *(f"boolean {name}{equals}(short a, short b)"
      for name in ("greater", "less") for equals in ("", "Equals")),
]


def edited(text: str, name: str) -> str:
    for suffix, (old, new) in REPLACED.items():
        if name.endswith(f"/{suffix}.java"):
            text = re.sub(old, new, text)
    for suffix, members in ADDED.items():
        if name.endswith(f"/{suffix}.java"):
            body, brace, rest = text.rpartition("\n}")
            text = f"{body}\n{members}{brace}{rest}"
    return text


def write_sources(source: Path) -> None:
    lists = "".join((source / f"{kind}openjdk_java_files.bp").read_text() for kind in ("", "non_"))
    paths = [Path("FP16.java")]
    methods = "".join(f"public static {method} {{ throw new Error(); }}\n" for method in FP16)
    paths[0].write_text(f"package libcore.util;\npublic final class FP16 {{\n{methods}}}\n")
    for name in sorted(set(re.findall(r'^\s*"([^"*]+\.java)"', lists, re.MULTILINE))):
        if not re.search(LEFT_OUT, name):
            paths.append(Path("edited", name))
            paths[-1].parent.mkdir(parents=True, exist_ok=True)
            paths[-1].write_text(edited((source / name).read_text("utf-8"), name), "utf-8")
    Path("sources").write_text("".join(f"{path}\n" for path in paths))


def write_icu(upstream: Path) -> None:
    """For javac alone. Both package names have 11 letters, so the class files stay sound."""
    with zipfile.ZipFile(upstream) as old, zipfile.ZipFile("icu.jar", "w") as new:
        for name in old.namelist():
            if name.endswith(".class"):
                data = old.read(name).replace(b"com/ibm/icu", b"android/icu")
                new.writestr(name.replace("com/ibm/icu", "android/icu"), data)


if __name__ == "__main__":
    write_sources(Path(sys.argv[1]))
    write_icu(Path(sys.argv[2]))
