# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Builds Android's own libinput and libbinder, unchanged, into $(OUT)/libandroid.a.
# build.sh sets AOSP (the source), OUT (a folder in the cache), SHIMS and TRIPLE.

native := frameworks/native/libs
binder := Binder BpBinder BufferedTextOutput Debug FdTrigger IInterface IPCThreadState \
	IResultReceiver OS Parcel ProcessState RecordedTransaction RpcServer RpcSession RpcState \
	RpcTransportRaw Stability Static Status TextOutput Utils
utils := Errors RefBase SharedBuffer String8 String16 StrongPointer SystemClock Threads Timers \
	Unicode VectorImpl misc
base := file hex logging posix_strerror_r properties stringprintf strings threads
log := log_event_list log_event_write logger_name logger_write properties
units := $(addprefix $(native)/input/,InputTransport Input) \
	$(addprefix $(native)/ui/,Transform Rect) \
	$(addprefix $(native)/binder/,$(binder)) \
	$(addprefix system/core/libutils/,$(utils)) \
	$(addprefix system/core/libcutils/,native_handle properties trace-host) \
	$(addprefix system/libbase/,$(base)) \
	$(addprefix system/logging/liblog/,$(log))
objects := $(units:%=$(OUT)/%.o)

includes := frameworks/native/include \
	$(patsubst %,$(native)/%/include,binder ui math arect gui nativebase) \
	$(patsubst %,system/core/%/include,libutils libcutils libsystem libprocessgroup) \
	system/libbase/include system/logging/liblog/include external/fmtlib/include \
	libnativehelper/include_jni
compiler := clang++-16 --target=$(TRIPLE)
flags := -std=gnu++17 -ffunction-sections -fdata-sections -DNDEBUG -DFMT_HEADER_ONLY \
	-DBINDER_WITH_KERNEL_IPC -DSNET_EVENT_LOG_TAG=1397638484 \
	-isystem $(OUT)/include $(addprefix -isystem $(AOSP)/,$(includes))
prelude := -include-pch $(OUT)/prelude.pch
headers := $(addprefix $(OUT)/include/,prelude.h stdatomic.h binder/Parcel.h \
	android/os/IInputConstants.h)

.DELETE_ON_ERROR:

$(OUT)/libandroid.a: $(objects)
	printf '%s\n' '$(flags) -include prelude.h' >$(OUT)/flags
	rm -f $@
	ar qcs $@ $^

$(OUT)/%.o: $(AOSP)/%.cpp | $(OUT)/prelude.pch
	mkdir -p $(@D)
	$(compiler) $(flags) -w $(prelude) $(extra) -c $< -o $@

# Without this the BINDER_WRITE_READ ioctl is compiled out.
$(OUT)/$(native)/binder/IPCThreadState.o: private extra := -D__ANDROID__
# It must be the first to include string.h.
$(OUT)/system/libbase/posix_strerror_r.o: private prelude :=

$(OUT)/prelude.pch: $(headers)
	$(compiler) $(flags) -w -fpch-instantiate-templates -x c++-header $< -o $@

# Copies, so that the cache outlives the checkout that filled it.
$(OUT)/include/%.h: | $(SHIMS)/%.h
	install -D -m 644 $(SHIMS)/$*.h $@

# libstdc++'s std::variant cannot build this struct without a constructor.
$(OUT)/include/binder/Parcel.h: $(AOSP)/$(native)/binder/include/binder/Parcel.h
	mkdir -p $(@D)
	sed 's/struct KernelFields {/& KernelFields() {}/' $< >$@

$(OUT)/include/android/os/IInputConstants.h: $(AOSP)/$(native)/input/android/os/IInputConstants.aidl
	mkdir -p $(@D)
	{ echo '#pragma once'; echo 'namespace android::os { struct IInputConstants {'; \
	  sed -n 's/^ *const int /static constexpr int /p' $<; echo '}; }'; } >$@
