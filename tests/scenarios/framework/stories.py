# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""What system_server and an app say to each other for each timer, and the waits that follow.

A story that takes `margin` and `alarms` is told twice: its answer comes just after the limit,
and just before it. The others are the silent twins, and the rules of pairing.
"""

from rig.truth import BREACHES, WARNS

from . import parcels
from .parcels import FOREGROUND, JOB_PERMISSION


def create(s, at=0, **options):
    """A service that is created without delay."""
    start = s.system(at, s.android.scheduleCreateService(s.component, **options))
    s.expect("service_call", start, s.answer(at + 20, s.android.serviceDoneExecuting()))


def service_create(s, margin, alarms, limit=20_000):
    start = s.system(0, s.android.scheduleCreateService(s.component))
    end = s.answer(limit + margin, s.android.serviceDoneExecuting())
    s.expect("service_call", start, end, limit, alarms, kind="service", component=s.component,
             limit_guessed=True, consequence="anr", cause="sleep")


def a_further_call_moves_the_start(s):
    first = s.system(0, s.android.scheduleCreateService(s.component))
    second = s.system(12_000, s.android.scheduleServiceArgs(s.component))
    s.answer(21_000, s.android.serviceDoneExecuting())
    end = s.answer(23_000, s.android.serviceDoneExecuting(1))
    s.expect("service_call", first, None, 20_000, [50])
    s.expect("service_call", second, end, 20_000, [50])


def three_starts_need_three_answers(s):
    start = s.system(0, s.android.scheduleServiceArgs(s.component, starts=3))
    s.answer(100, s.android.serviceDoneExecuting(1), repeats=2)
    end = s.answer(11_000, s.android.serviceDoneExecuting(1))
    s.expect("service_call", start, end, 20_000, [50], component=s.component)


def each_service_has_its_own_count(s):
    second = f"{s.process}/{s.process}.Second"
    first_start = s.system(0, s.android.scheduleCreateService(s.component))
    second_start = s.system(1000, s.android.scheduleCreateService(second, token=1))
    first_end = s.answer(2000, s.android.serviceDoneExecuting())
    second_end = s.answer(12_000, s.android.serviceDoneExecuting(token=1))
    s.expect("service_call", first_start, first_end, component=s.component)
    s.expect("service_call", second_start, second_end, 20_000, [50], component=second)


def binds_and_unbinds_end_in_their_own_ways(s):
    a = s.android
    s.system(0, a.scheduleCreateService(s.component))
    bind = s.system(10, a.scheduleBindService(s.component))
    s.answer(50, a.serviceDoneExecuting())
    s.expect("service_call", bind, s.answer(11_000, a.publishService(s.component)), 20_000, [50])
    for at, call, answer, limit in [
        (12_000, a.scheduleUnbindService(s.component), a.unbindFinished(s.component), 200_000),
        (13_000, a.scheduleBindService(s.component, True), a.serviceDoneExecuting(), 20_000),
        (14_000, a.scheduleUnbindService(s.component), a.serviceDoneExecuting(), 200_000),
        (15_000, a.scheduleStopService(), a.serviceDoneExecuting(2), 200_000),
    ]:
        s.expect("service_call", s.system(at, call), s.answer(at + 50, answer), limit,
                 limit_guessed=limit == 20_000, component=s.component)


def background_service(s, margin, alarms):
    s.step("cgroup", 0, 0, s.app, "/dev/cpuset/background/cgroup.procs")
    service_create(s, margin, alarms, 200_000)


def death_ends_the_timers(s):
    service = s.system(0, s.android.scheduleCreateService(s.component))
    receiver = s.system(10, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    death = s.kill(3000)
    s.expect("service_call", service, death, outcome="died")
    s.expect("foreground_broadcast", receiver, death, outcome="died")


def a_crashing_app_has_no_timers(s):
    start = s.system(0, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    crash = s.answer(1000, s.android.plain("handleApplicationCrash"))
    s.system(2000, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.expect("foreground_broadcast", start, crash, outcome="failed")


def a_refused_call_is_owed_no_answer(s):
    for at, timer, call in [
        (0, "service_call", s.android.scheduleCreateService(s.component)),
        (500, "foreground_broadcast", s.android.scheduleReceiver(s.component, flags=FOREGROUND)),
    ]:
        refused = s.system(at, call, padding=600_000)
        s.expect(timer, refused, refused, outcome="failed")


def deliver(s, margin, alarms, call, flags, component, multiplier=1):
    timer, limit = ("foreground_broadcast", 10_000) if flags else ("background_broadcast", 60_000)
    limit *= multiplier
    start, end = s.system(0, call), s.answer(limit + margin, s.android.finishReceiver(flags))
    s.expect(timer, start, end, limit, alarms, kind="broadcast", component=component,
             limit_guessed=False, consequence="anr")


def foreground_receiver(s, margin, alarms, multiplier=1):
    call = s.android.scheduleReceiver(s.component, flags=FOREGROUND)
    deliver(s, margin, alarms, call, FOREGROUND, s.component, multiplier)


def background_receiver(s, margin, alarms):
    deliver(s, margin, alarms, s.android.scheduleReceiver(s.component), 0, s.component)


def registered_receiver(s, margin, alarms):
    # From 14 an unordered broadcast is timed too, if it has a result receiver.
    options = dict(ordered=False, sender="com.example.sender") if s.release >= 14 else {}
    call = s.android.scheduleRegisteredReceiver(True, flags=FOREGROUND, extras=4000, **options)
    deliver(s, margin, alarms, call, FOREGROUND, None)


def untimed_receivers_are_silent(s):
    before_boot = "android.intent.action.PRE_BOOT_COMPLETED"
    s.system(0, s.android.scheduleRegisteredReceiver(False, flags=FOREGROUND))
    s.system(10, s.android.scheduleRegisteredReceiver(False, sender="a.b", flags=FOREGROUND))
    s.system(20, s.android.scheduleReceiver(s.component, flags=FOREGROUND, action=before_boot))


def intents_with_a_uri(s):
    for index, uri in enumerate(["string", "opaque", "tree", "patched", "long"]):
        call = s.android.scheduleReceiver(s.component, flags=FOREGROUND, uri=uri)
        start = s.system(500 * index, call)
        end = s.answer(500 * index + 50, s.android.finishReceiver(FOREGROUND))
        if uri == "long":
            s.expect("background_broadcast", start, end, 60_000, component=None, limit_guessed=True)
        else:
            s.expect("foreground_broadcast", start, end, 10_000, component=s.component)


def intents_with_extended_flags(s):
    """From 14, whose updates can have the field already."""
    for flags in 0, 1:
        call = s.android.scheduleReceiver(s.component, flags=FOREGROUND, extended_flags=flags)
        start = s.system(500 * flags, call)
        end = s.answer(500 * flags + 50, s.android.finishReceiver(FOREGROUND))
        s.expect("foreground_broadcast", start, end, 10_000, component=s.component)


def two_queues_at_once(s):
    """Before 14."""
    slow = s.system(0, s.android.scheduleReceiver(s.component))
    quick = s.system(100, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.expect("foreground_broadcast", quick, s.answer(1000, s.android.finishReceiver(FOREGROUND)))
    s.expect("background_broadcast", slow, s.answer(12_000, s.android.finishReceiver()))


def start_service(s, at, caller, foreground, component=None):
    s.call(at, caller, 0, s.android.startService(component or s.component, foreground, extras=3000))
    start = s.system(at + 30, s.android.scheduleServiceArgs(s.component))
    s.expect("service_call", start, s.answer(at + 50, s.android.serviceDoneExecuting(1)))
    return start


def start_foreground(s, margin, alarms):
    limit = 10_000 if s.release <= 12 else 30_000
    create(s)
    start = start_service(s, 100, s.app, True, f"{s.process}/" if margin < 0 else None)
    end = s.answer(130 + limit + margin, s.android.setServiceForeground(s.component))
    s.expect("start_foreground", start, end, limit, alarms, kind="foreground_start",
             component=s.component, consequence="anr")


def no_start_foreground_is_due(s):
    create(s)
    start_service(s, 100, s.app, False)
    # Android has refused this one: nothing follows it.
    s.call(300, s.other("stranger"), 0, s.android.startService(s.component, True))
    start_service(s, 1000, s.app, False)
    s.answer(1500, s.android.setServiceForeground(s.component))
    start_service(s, 2000, s.app, True)


def another_apps_foreground_start_is_a_guess(s):
    limit = 10_000 if s.release <= 12 else 30_000
    create(s)
    start = start_service(s, 100, s.other("caller"), True)
    end = s.answer(430 + limit, s.android.setServiceForeground(s.component))
    s.expect("start_foreground", start, end, limit, BREACHES, limit_guessed=True)


def service_type_timeout(s, margin, alarms):
    create(s)
    s.answer(100, s.android.setServiceForeground(s.component))
    start = s.system(1000, s.android.scheduleTimeoutServiceForType())
    end = s.answer(11_000 + margin, s.android.stopServiceToken(s.component))
    s.expect("service_type_timeout", start, end, 10_000, alarms, consequence="kill")


def a_native_service_process(s, margin, alarms):
    """From 17."""
    a = s.android
    fork = s.log(0, parcels.am_proc_start(s.process, "service", s.component))
    s.expect("process_attach", fork, s.answer(300, a.from_native("attachNativeApplication")))
    for at, call, answer, timer in [
        (400, "bindApplication", "finishAttachApplication", "bind_application"),
        (600, "scheduleCreateService", "serviceDoneExecuting", "service_call"),
    ]:
        s.expect(timer, s.system(at, a.to_native(call)), s.answer(at + 50, a.from_native(answer)))
    start = s.system(1000, a.to_native("scheduleBindService"))
    end = s.answer(21_000 + margin, a.from_native("publishService"))
    s.expect("service_call", start, end, 20_000, alarms)


def a_debugger_averts_the_breach(s):
    s.step("debugger", 0, s.app, 0)
    start = s.system(100, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    end = s.answer(11_000, s.android.finishReceiver(FOREGROUND))
    s.expect("foreground_broadcast", start, end, 10_000, WARNS, debugged=True)


def short_service(s, margin, alarms):
    create(s)
    s.answer(100, s.android.setServiceForeground(s.component))
    start = s.system(1000, s.android.scheduleTimeoutService())
    end = s.answer(11_000 + margin, s.android.stopServiceToken(s.component))
    s.expect("short_service", start, end, 10_000, alarms, kind="service", component=s.component)


def process_attach(s, margin, alarms):
    start = s.log(0, parcels.am_proc_start(s.process, "service", s.component))
    end = s.answer(10_000 + margin, s.android.attachApplication())
    s.expect("process_attach", start, end, 10_000, alarms, kind="app_start",
             component=s.component, consequence="kill")


def an_attach_can_come_before_the_log(s):
    s.answer(0, s.android.attachApplication())
    s.log(600, parcels.am_proc_start(s.process, "activity", s.component))


def provider_publish(s, margin, alarms):
    fork = s.log(0, parcels.am_proc_start(s.process, "content provider", s.component))
    start = s.answer(400, s.android.attachApplication())
    end = s.answer(10_400 + margin, s.android.plain("publishContentProviders"))
    s.expect("process_attach", fork, start)
    s.expect("provider_publish", start, end, 10_000, alarms, kind="provider",
             component=s.component, consequence="kill")


def bind_application(s, margin, alarms):
    s.answer(0, s.android.attachApplication())
    start = s.system(20, s.android.bindApplication(s.process))
    end = s.answer(15_020 + margin, s.android.plain("finishAttachApplication"))
    s.expect("bind_application", start, end, 15_000, alarms, kind="app_start", consequence="anr")


def bind_application_is_untimed(s):
    """Before 14 QPR1."""
    s.answer(0, s.android.attachApplication())
    s.system(20, s.android.bindApplication(s.process))


def a_provider_call_teaches_its_limit(s):
    client = s.other("client", uid=1000)
    first = s.call(0, client, s.app, s.android.query(), hold_ms=4000)
    s.call(3000, client, 0, s.android.plain("appNotRespondingViaProvider"))
    second = s.call(5000, client, s.app, s.android.query(), hold_ms=4000)
    near_miss = s.call(10_000, client, s.app, s.android.query(), hold_ms=2850)
    s.step("rest", 13_000, 0, 0)
    for call, alarms in (first, BREACHES), (second, BREACHES), (near_miss, WARNS):
        s.expect("provider_call", call, call, None, alarms, kind="provider", consequence="anr")

    def foreseen(run):
        breach = run.find("breach", process=s.process)[1]
        assert abs(breach["elapsed_ns"] - 3e9) < 20e6 and breach["limit_guessed"], breach

    s.further_checks.append(foreseen)


def an_apps_provider_call_is_untimed(s):
    client = s.other("client")
    s.call(0, client, s.app, s.android.query(), hold_ms=11_000)
    s.call(3000, client, 0, s.android.plain("appNotRespondingViaProvider"))


def a_given_limit_times_any_clients_provider_call(s):
    """With --limit provider=2s."""
    call = s.call(0, s.other("client"), s.app, s.android.query(), hold_ms=2300)
    s.step("rest", 2300, 0, 0)
    s.expect("provider_call", call, call, 2000, BREACHES, limit_guessed=False, cause="sleep")


def await_focus(s, at, limit_ms=5000):
    """There is one focus, so such stories take turns. A call gives the process its name."""
    s.answer(0, s.android.plain("publishContentProviders"))
    return s.log(at, parcels.no_focus(f"{s.process}/.Main", limit_ms))


def a_finished_key_shows_that_focus_is_back(s):
    """On 11."""
    s.expect("no_focused_window", await_focus(s, 100), s.step("key", 3000, 0, 0), 5000, [50])


def job_alarms(s, alarms, target_sdk):
    s.package(target_sdk)
    return alarms if s.release >= 14 and target_sdk >= 34 else WARNS


def bind_job(s, answer_at=60, alarms=(), service_alarms=()):
    create(s, permission=JOB_PERMISSION)
    start = s.system(40, s.android.scheduleBindService(s.component))
    end = s.answer(answer_at, s.android.publishService(s.component))
    s.expect("service_call", start, end, 20_000, service_alarms)
    s.expect("job_bind", start, end, 18_000, alarms, kind="job", component=s.component)


def job_bind(s, margin, alarms):
    alarms = alarms if s.release == 14 else WARNS
    bind_job(s, 18_040 + margin, job_alarms(s, alarms, 34), WARNS if margin > 0 else [50])


def job_call(s, at, method, answer_at, alarms=(), id=7, ongoing=True, **options):
    answer = f"acknowledge{method.title()}Message"
    start = s.system(at, s.android.job(f"{method}Job", id, **options))
    end = s.answer(answer_at, s.android.job_answer(answer, id, ongoing))
    s.expect(f"job_{method}", start, end, 8000, alarms, kind="job", component=s.component)
    return end


def job_start(s, margin, alarms, target_sdk=34):
    bind_job(s)
    s.answer(500, s.android.job_answer("acknowledgeStartMessage", 8))
    job_call(s, 100, "start", 8100 + margin, job_alarms(s, alarms, target_sdk))


def an_old_apps_job_only_warns(s):
    job_start(s, 300, BREACHES, target_sdk=33)


def job_stop(s, margin, alarms):
    bind_job(s)
    job_call(s, 100, "start", 150)
    job_call(s, 1000, "stop", 9000 + margin, job_alarms(s, alarms, 35))


def job_notification(s, margin, alarms):
    bind_job(s)
    start = job_call(s, 100, "start", 150, user_initiated=True, extras=4000)
    end = s.answer(10_150 + margin, s.android.job_answer("setNotification", 7))
    s.expect("job_notification", start, end, 10_000, alarms, component=s.component)


def a_job_that_is_over_needs_no_notification(s):
    bind_job(s)
    job_call(s, 100, "start", 150, ongoing=False, user_initiated=True)
    start = job_call(s, 200, "start", 250, id=8, user_initiated=True)
    end = s.answer(900, s.android.job_answer("jobFinished", 8))
    s.expect("job_notification", start, end, outcome="closed")


def forgeries_start_and_end_nothing(s):
    """The forger uses every call of both sides, on the victim and on the system."""
    a, forger = s.android, s.other("forger")
    start = s.system(0, a.scheduleReceiver(s.component, flags=FOREGROUND))
    for index, call in enumerate([a.scheduleCreateService(s.component), a.job("startJob", 1),
                                  a.scheduleReceiver(s.component), a.bindApplication("x")]):
        s.call(100 + 10 * index, forger, s.app, call)
    for call in a.finishReceiver(FOREGROUND), a.plain("handleApplicationCrash"):
        s.call(200, forger, s.app, call)
        s.call(300, forger, 0, call)
        s.call(400, s.app, forger, call)
    s.log(500, parcels.am_proc_start(s.process, "service", s.component), writer=forger)
    s.log(600, parcels.no_focus(f"{s.process}/.Main"), writer=forger)
    s.log(700, parcels.am_anr(s.process, "Broadcast of a forger"), writer=forger)
    end = s.answer(10_300, a.finishReceiver(FOREGROUND))
    s.expect("foreground_broadcast", start, end, 10_000, BREACHES)

    def no_anr(run):
        assert not run.find("anr", process=s.process)

    s.further_checks.append(no_anr)


def tell_all(script):
    release = script.android.release
    for story in [service_create, foreground_receiver, background_receiver, registered_receiver,
                  start_foreground, process_attach, provider_publish, job_bind, job_start, job_stop,
                  *[short_service, job_notification] * (release >= 14),
                  *[bind_application, service_type_timeout] * (release >= 15),
                  *[a_native_service_process] * (release >= 17)]:
        script.tell_both(story)
    for story in [
        *[intents_with_extended_flags] * (release >= 14),
        a_further_call_moves_the_start,
        three_starts_need_three_answers,
        each_service_has_its_own_count,
        binds_and_unbinds_end_in_their_own_ways,
        death_ends_the_timers,
        a_crashing_app_has_no_timers,
        a_refused_call_is_owed_no_answer,
        untimed_receivers_are_silent,
        intents_with_a_uri,
        no_start_foreground_is_due,
        another_apps_foreground_start_is_a_guess,
        a_debugger_averts_the_breach,
        an_attach_can_come_before_the_log,
        a_provider_call_teaches_its_limit,
        an_apps_provider_call_is_untimed,
        forgeries_start_and_end_nothing,
        *[two_queues_at_once] * (release < 14),
        *[bind_application_is_untimed] * (release < 15),
        *[an_old_apps_job_only_warns, a_job_that_is_over_needs_no_notification] * (release >= 14),
    ]:
        script.tell(story)
