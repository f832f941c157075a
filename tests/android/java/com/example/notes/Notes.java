// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
package com.example.notes;

import android.app.App;
import android.app.App.Worker;

/** The demo: a tap saves a note in a store that is locked while it is being uploaded. */
public final class Notes {
    private static final Object store = new Object();
    private static int notes;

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
