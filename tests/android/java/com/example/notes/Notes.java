// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
package com.example.notes;

import android.app.App;
import android.app.App.Worker;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;

/** The app of the demo, and of the examples in docs/hangs.md. */
public final class Notes {
    private static final Object store = new Object();
    private static int notes;

    public static void onSearchTapped() {
        for (long end = System.nanoTime() + 2_800_000_000L; System.nanoTime() < end; ) {
            rebuildIndex();
        }
    }

    static void rebuildIndex() {
        for (int i = 0; i < 5000; i++) {
            notes += i;
        }
    }

    public static void onOpenTapped() throws Exception {
        Executors.newSingleThreadExecutor().submit(new Callable<Void>() {
            public Void call() throws Exception {
                retryUntilOnline();
                return null;
            }
        }).get();
    }

    static void retryUntilOnline() throws Exception {
        Thread.sleep(2800);
    }

    public static void onSaveTapped() {
        App.call("com.example.notes:store", "notes.Notes.insert");
    }

    public static void insert() {
        synchronized (store) {
            notes++;
        }
    }

    public static void startSync() {
        new Worker("CloudSync") {
            protected void work() throws Exception {
                synchronized (store) {
                    ready();
                    upload();
                }
            }
        }.start();
    }

    static void upload() throws Exception {
        Thread.sleep(7000);
    }
}
