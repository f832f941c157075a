# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# How to compile Android's C++, and code that includes it.
# The caller sets TRIPLE, AOSP (the source) and NATIVE (what native.mk makes).

libs := frameworks/native/libs
flinger := frameworks/native/services/inputflinger
cmds := frameworks/native/cmds

includes := frameworks/native/include frameworks/native/services/utils/include \
	$(patsubst %,$(libs)/%/include,binder ui math arect gui nativebase) \
	$(libs)/ui/include_private $(cmds)/servicemanager \
	$(addprefix $(flinger)/,include dispatcher dispatcher/include reporter) \
	$(patsubst %,system/core/%/include,libutils libcutils libsystem libprocessgroup \
		libsysutils libpackagelistparser) \
	system/libbase/include system/logging/liblog/include system/logging/logd \
	external/fmtlib/include libnativehelper/include_jni
compiler := clang++-16 --target=$(TRIPLE)
flags := -std=gnu++17 -ffunction-sections -fdata-sections -DNDEBUG -DFMT_HEADER_ONLY \
	-DBINDER_WITH_KERNEL_IPC -DVENDORSERVICEMANAGER -DSNET_EVENT_LOG_TAG=1397638484 \
	-DAUDITD_LOG_TAG=1003 -DTAG_DEF_LOG_TAG=1005 -DLIBLOG_LOG_TAG=1006 \
	-isystem $(NATIVE)/include $(addprefix -isystem $(AOSP)/,$(includes))
# libbinder's RPC code names getaddrinfo, which nothing here calls: keep the linker from warning.
link_flags := -pthread -Wl,--gc-sections,--wrap=getaddrinfo
