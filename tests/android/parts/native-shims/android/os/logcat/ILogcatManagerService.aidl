// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
package android.os.logcat;

// logd links against this interface of frameworks/base, and never calls it for root.
oneway interface ILogcatManagerService {
    void startThread(int uid, int gid, int pid, int fd);
    void finishThread(int uid, int gid, int pid, int fd);
}
