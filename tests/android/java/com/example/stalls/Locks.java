// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
package com.example.stalls;

import android.app.App;
import android.app.App.Worker;
import android.system.Os;
import android.system.StructPollfd;

/** Stalls on monitors. */
public final class Locks {
    static final int MS = 2400;
    static final Object lock = new Object();
    static int entries;

    public static void sleep() throws Exception {
        Thread.sleep(MS);
    }

    public static void sleepDeepDown() throws Exception {
        descend(20);
    }

    static void descend(int depth) throws Exception {
        if (depth > 0) {
            descend(depth - 1);
        } else {
            sleep();
        }
    }

    static void enter(Object monitor) {
        synchronized (monitor) {
            entries++;
        }
    }

    public static void ownerSleeps() {
        new Worker("Owner") {
            protected void work() throws Exception {
                synchronized (lock) {
                    ready();
                    Locks.sleep();
                }
            }
        }.start();
        enter(lock);
    }

    public static void ownerPolls() {
        new Worker("Owner") {
            protected void work() throws Exception {
                synchronized (lock) {
                    ready();
                    Os.poll(new StructPollfd[0], MS);
                }
            }
        }.start();
        enter(lock);
    }

    public static void ownerCalls() {
        new Worker("Owner") {
            protected void work() {
                synchronized (lock) {
                    ready();
                    App.call("com.example.server", "stalls.Locks.ownerSleeps");
                }
            }
        }.start();
        enter(lock);
    }

    public static void sleepLong() throws Exception {
        Thread.sleep(100 * MS);
    }

    public static void callDeadlocked() {
        App.call("com.example.server", "stalls.Locks.deadlock");
    }

    /** It never ends. */
    public static void deadlock() {
        final Object first = new Object();
        final Object second = new Object();

        synchronized (first) {
            new Worker("Owner") {
                protected void work() {
                    synchronized (second) {
                        ready();
                        enter(first);
                    }
                }
            }.start();
            enter(second);
        }
    }
}
