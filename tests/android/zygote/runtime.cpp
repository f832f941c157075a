// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts ART, forks it as Android's zygote does, and is the native half of App.java. */
#include <dlfcn.h>
#include <jni.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "zygote.h"

static JavaVM *vm;
static jclass app_class;
static void (*main_loop)();

/* A binder thread joins the runtime at its first call, under its own name. */
static JNIEnv *jni()
{
	char name[16] = "";
	JavaVMAttachArgs thread = { JNI_VERSION_1_6, name, nullptr };
	JNIEnv *env = nullptr;

	prctl(PR_GET_NAME, name);
	require(vm && vm->AttachCurrentThreadAsDaemon(&env, &thread) == JNI_OK, "enter Java");
	return env;
}

static void call_app_class(const char *method, const char *argument = nullptr)
{
	JNIEnv *env = jni();
	const char *signature = argument ? "(Ljava/lang/String;)V" : "()V";

	env->CallStaticVoidMethod(app_class, env->GetStaticMethodID(app_class, method, signature),
				  argument ? env->NewStringUTF(argument) : nullptr);
	if (env->ExceptionCheck()) {
		env->ExceptionDescribe();
		require(false, std::string("run App.") + method);
	}
}

static void native_loop(JNIEnv *, jclass)
{
	main_loop();
}

static void native_act(JNIEnv *env, jclass, jstring text)
{
	const char *characters = env->GetStringUTFChars(text, nullptr);
	const std::string action = characters;

	env->ReleaseStringUTFChars(text, characters);
	act(action);
}

template <typename Result, typename... Arguments>
static Result call_art(const char *symbol, Arguments... arguments)
{
	void *function = dlsym(RTLD_DEFAULT, symbol);

	require(function, std::string("find ") + symbol);
	return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

/* Once a debugger has thrown an exception into a thread, ART uses only its switch interpreter. */
static void native_use_switch_interpreter(JNIEnv *env, jclass)
{
	jobject death = env->AllocObject(env->FindClass("java/lang/ThreadDeath"));
	void *thread = call_art<void *>("_ZN3art6Thread14CurrentFromGdbEv");

	call_art<void>(
		"_ZN3art6Thread17SetAsyncExceptionENS_6ObjPtrINS_6mirror9ThrowableEEE", thread,
		call_art<void *>("_ZNK3art6Thread13DecodeJObjectEP8_jobject", thread, death));
	call_art<bool>("_ZN3art6Thread21ObserveAsyncExceptionEv", thread);
	env->ExceptionClear();
	require(!call_art<bool>("_ZN3art11interpreter11CanUseMterpEv"), "turn mterp off");
}

void start_runtime()
{
	/* There is no boot image and no compiler, so the interpreter runs everything. */
	JavaVMOption options[] = {
		{ "-Xzygote", nullptr },
		{ "-Xbootclasspath:/android/java/core.jar", nullptr },
		{ "-Djava.class.path=/android/java/app.jar", nullptr },
		{ "-Ximage:/none/boot.art", nullptr },
		{ "-Xnoimage-dex2oat", nullptr },
		{ "-Xusejit:false", nullptr },
		{ "-Xverify:none", nullptr },
	};
	const JNINativeMethod natives[] = {
		{ "loop", "()V", reinterpret_cast<void *>(native_loop) },
		{ "act", "(Ljava/lang/String;)V", reinterpret_cast<void *>(native_act) },
		{ "useSwitchInterpreter", "()V",
		  reinterpret_cast<void *>(native_use_switch_interpreter) },
	};
	JavaVMInitArgs arguments = { JNI_VERSION_1_6, std::size(options), options, JNI_FALSE };
	const auto create = reinterpret_cast<decltype(&JNI_CreateJavaVM)>(
		dlsym(RTLD_DEFAULT, "JNI_CreateJavaVM"));
	JNIEnv *env = nullptr;

	require(create && create(&vm, &env, &arguments) == JNI_OK, "start a preloaded ART");
	app_class = static_cast<jclass>(env->NewGlobalRef(env->FindClass("android/app/App")));
	require(app_class && !env->RegisterNatives(app_class, natives, std::size(natives)),
		"find the class App");
}

pid_t fork_app()
{
	if (vm)
		call_app_class("beforeFork");
	const pid_t pid = fork();

	require(pid >= 0, "fork");
	if (vm)
		call_app_class(pid ? "inZygote" : "inChild");
	return pid;
}

void run_main_thread(void (*loop)())
{
	main_loop = loop;
	if (vm)
		call_app_class("main");
	else
		loop();
}

void run_java(const std::string &method)
{
	call_app_class("run", method.c_str());
}
