// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
package com.example.stalls;

import android.app.App.Worker;
import android.system.Os;
import android.system.StructPollfd;
import dalvik.system.VMRuntime;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/** Stalls on what is not a monitor. The thread to blame is always called Awaited. */
public final class Waits {
    static final int MS = 2400;
    static final ReentrantLock lock = new ReentrantLock();
    static ExecutorService pool;
    static ExecutorService executor;
    static Object[][] heap;

    /** It takes long only while it is being initialised. */
    static final class Slow {
        static int value;

        static {
            new Job().run();
            value = 1;
        }
    }

    static class Job implements Runnable {
        public void run() {
            try {
                Thread.sleep(MS);
                done();
            } catch (InterruptedException e) {
                throw new Error(e);
            }
        }

        void done() {}
    }

    static final class ShortJob implements Runnable {
        public void run() {}
    }

    static ExecutorService poolOf(final String name, int threads) throws Exception {
        ExecutorService made = Executors.newFixedThreadPool(threads, new ThreadFactory() {
            public Thread newThread(Runnable body) {
                return new Thread(body, name);
            }
        });
        for (int i = 0; i < threads; i++) {
            made.submit(new ShortJob()).get();
        }
        return made;
    }

    /** Before any stall: parked pools, a thread that is busy, and one that is blocked. */
    public static void startBystanders() throws Exception {
        pool = poolOf("pool-thread", 3);
        executor = poolOf("Awaited", 1);
        new Worker("AudioTrack") {
            protected void work() throws Exception {
                ready();
                for (;;) {
                    Thread.sleep(95);
                    for (long end = System.nanoTime() + 5000000; System.nanoTime() < end; ) {}
                }
            }
        }.start();
        new Worker("Unrelated") {
            protected void work() throws Exception {
                ready();
                Os.poll(new StructPollfd[0], -1);
            }
        }.start();
    }

    static void wakeABystander() {
        pool.execute(new ShortJob());
    }

    /** For the stalls in which a guess would go wrong: it is woken last, and stays at work. */
    static void wakeADecoy() {
        pool.execute(new Job());
    }

    public static void sleep() throws Exception {
        wakeADecoy();
        Thread.sleep(MS);
    }

    public static void poll() throws Exception {
        wakeABystander();
        CountDownLatch never = new CountDownLatch(1);
        for (int i = 0; i < MS / 20; i++) {
            never.await(20, TimeUnit.MILLISECONDS);
        }
    }

    public static void future() throws Exception {
        Future<?> result = executor.submit(new Job());
        wakeADecoy();
        result.get();
    }

    public static void latch() throws Exception {
        final CountDownLatch latch = new CountDownLatch(1);
        executor.execute(new Job() {
            void done() {
                latch.countDown();
            }
        });
        wakeABystander();
        latch.await(5, TimeUnit.SECONDS);
    }

    public static void condition() throws Exception {
        final Condition finished = lock.newCondition();
        lock.lock();
        executor.execute(new Job() {
            void done() {
                lock.lock();
                finished.signal();
                lock.unlock();
            }
        });
        wakeABystander();
        finished.await();
        lock.unlock();
    }

    public static void objectWait() throws Exception {
        final Object finished = new Object();
        synchronized (finished) {
            new Thread(new Job() {
                void done() {
                    synchronized (finished) {
                        finished.notify();
                    }
                }
            }, "Awaited").start();
            wakeABystander();
            finished.wait();
        }
    }

    public static void reentrantLock() {
        new Worker("Awaited") {
            protected void work() {
                lock.lock();
                ready();
                new Job().run();
                lock.unlock();
            }
        }.start();
        wakeADecoy();
        lock.lock();
        lock.unlock();
    }

    public static void join() throws Exception {
        Thread thread = new Thread(new Job(), "Awaited");
        thread.start();
        wakeADecoy();
        thread.join();
    }

    public static void classInit() throws Exception {
        executor.execute(new Runnable() {
            public void run() {
                Slow.value++;
            }
        });
        Thread.sleep(50);
        wakeADecoy();
        Slow.value++;
    }

    public static void spin() {
        final CountDownLatch latch = new CountDownLatch(1);
        executor.execute(new Job() {
            void done() {
                latch.countDown();
            }
        });
        wakeABystander();
        while (latch.getCount() > 0) {
            Thread.yield();
        }
    }

    /** The job needs a monitor that its waiter holds. Only the time-out ends it. */
    public static void deadlock() throws Exception {
        final CountDownLatch latch = new CountDownLatch(1);
        synchronized (latch) {
            executor.execute(new Runnable() {
                public void run() {
                    Locks.enter(latch);
                    latch.countDown();
                }
            });
            wakeABystander();
            latch.await(MS, TimeUnit.MILLISECONDS);
        }
    }

    public static void fillHeap() {
        Object[] references = new Object[1024];
        Arrays.fill(references, references);
        heap = new Object[3000][];
        for (int i = 0; i < heap.length; i++) {
            heap[i] = references.clone();
        }
    }

    public static void collector() throws Exception {
        VMRuntime.getRuntime().requestConcurrentGC();
        Thread.sleep(20);
        wakeABystander();
        Runtime.getRuntime().gc();
    }
}
