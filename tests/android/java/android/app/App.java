// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
package android.app;

import dalvik.system.ZygoteHooks;
import java.util.concurrent.CountDownLatch;

/** All the framework that an app has here. Its native half is zygote/runtime.cpp. */
public final class App {
    /** A thread that is under way once start() returns. dx has no lambdas, so subclass it. */
    public abstract static class Worker extends Thread {
        private final CountDownLatch ready = new CountDownLatch(1);

        protected Worker(String name) {
            super(name);
        }

        protected abstract void work() throws Exception;

        /** Lets start() return. */
        protected final void ready() {
            ready.countDown();
        }

        @Override
        public void start() {
            super.start();
            try {
                ready.await();
            } catch (InterruptedException e) {
                throw new Error(e);
            }
        }

        @Override
        public void run() {
            try {
                work();
            } catch (Exception e) {
                throw new Error(e);
            }
        }
    }

    /** Has a binder thread of another app run "CLASS.METHOD", and waits for it. */
    public static void call(String app, String method) {
        act("call " + method + " " + app + " 3 java " + method);
    }

    /** Leaves ART with only the interpreter that a debuggable app has. */
    public static native void useSwitchInterpreter();

    private static native void act(String action);

    private static native void loop();

    private static void main() {
        loop();
    }

    private static void run(String method) throws Exception {
        int dot = method.lastIndexOf('.');
        Class.forName("com.example." + method.substring(0, dot))
                .getMethod(method.substring(dot + 1))
                .invoke(null);
    }

    private static void beforeFork() {
        ZygoteHooks.preFork();
    }

    private static void inZygote() {
        ZygoteHooks.postForkCommon();
    }

    private static void inChild() {
        ZygoteHooks.postForkChild(0, false, false, null);
        ZygoteHooks.postForkCommon();
    }
}
