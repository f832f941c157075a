package com.example.stalls;

import android.app.App;
import java.io.FileInputStream;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Stalls whose Java stacks are compared with ART's own dump. */
public final class Places {
    static final int MS = 2400;
    static int sum;

    interface Step {
        void take(int depth) throws Exception;
    }

    static final class Descent implements Step {
        @Override
        public void take(int depth) throws Exception {
            Step self = this;

            if (depth == 0) {
                awaitLatch();
            } else if (depth % 2 == 0) {
                self.take(depth - 1);
            } else {
                take(depth - 1);
            }
        }
    }

    static final class SlowClass {
        static int value;

        static {
            try {
                Thread.sleep(MS);
            } catch (InterruptedException e) {
                throw new Error(e);
            }
        }
    }

    public static void awaitLatch() throws Exception {
        new CountDownLatch(1).await(MS, TimeUnit.MILLISECONDS);
    }

    public static void descend() throws Exception {
        new Descent().take(12);
    }

    public static void initialiseClass() {
        sum += SlowClass.value;
    }

    public static void descendInSwitchInterpreter() throws Exception {
        App.useSwitchInterpreter();
        descend();
    }

    static void hash() {
        for (int i = 0; i < 20000; i++) {
            sum = sum * 31 + i;
        }
    }

    public static void compute() {
        long end = System.nanoTime() + MS * 1000000L;

        while (System.nanoTime() < end) {
            hash();
        }
    }

    @SuppressWarnings("deprecation")
    static String[] words(String file) throws Exception {
        byte[] text = new byte[4096];

        try (FileInputStream in = new FileInputStream("/proc/thread-self/" + file)) {
            return new String(text, 0, 0, in.read(text)).replace('\n', '\t').replace(' ', '\t').split("\t");
        }
    }

    static long sleeps() throws Exception {
        String[] status = words("status");

        return Long.parseLong(status[Arrays.asList(status).indexOf("voluntary_ctxt_switches:") + 1]);
    }

    /** The clock, less the thread's time on a CPU and in the run queue. */
    static long timeAsleep() throws Exception {
        long now = System.nanoTime();
        String[] schedstat = words("schedstat");

        return now - Long.parseLong(schedstat[0]) - Long.parseLong(schedstat[1]);
    }

    /** Computes, and logs how often and for how long it was made to wait meanwhile. */
    public static void watchTheClock() throws Exception {
        long sleeps = sleeps();
        long asleep = timeAsleep();

        compute();
        asleep = timeAsleep() - asleep;
        System.err.println("slept " + (sleeps() - sleeps) + " times, for " + asleep + " ns");
    }
}
