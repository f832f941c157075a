# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Builds Android 13's InputDispatcher, libinput, libbinder, logd, servicemanager and dumpsys.
# build.sh sets HERE, AIDL (a folder with the compiler) and what flags.mk wants.
include $(HERE)/flags.mk

binder := Binder BpBinder BufferedTextOutput Debug FdTrigger IInterface IPCThreadState \
	IResultReceiver IServiceManager OS Parcel RecordedTransaction RpcServer RpcSession \
	RpcState RpcTransportRaw Stability Static Status TextOutput Utils
utils := Errors Looper RefBase SharedBuffer String8 String16 StrongPointer SystemClock Threads \
	Timers Unicode VectorImpl misc
cutils := android_get_control_file multiuser native_handle properties socket_local_client_unix \
	socket_local_server_unix sockets sockets_unix trace-host
base := chrono_utils file hex logging mapped_file parsebool posix_strerror_r properties \
	stringprintf strings threads
log := event_tag_map log_event_list log_event_write log_time logd_writer logger_name logger_read \
	logger_write properties
logd := CompressionEngine LogBufferElement LogdLock LogdNativeService LogListener LogPermissions \
	LogReader LogReaderList LogReaderThread LogSize LogStatistics LogTags \
	SerializedFlushToState SerializedLogBuffer SerializedLogChunk
dispatcher := InputDispatcher AnrTracker Connection DragState Entry FocusResolver InjectionState \
	InputEventTimeline InputState InputTarget LatencyTracker Monitor TouchState
units := $(addprefix $(flinger)/,$(dispatcher:%=dispatcher/%) InputListener reporter/InputReporter) \
	$(addprefix $(libs)/input/,Input InputDevice InputEventLabels InputTransport TouchVideoFrame) \
	$(addprefix $(libs)/,gui/DisplayInfo gui/WindowInfo ui/Rect ui/Region ui/Transform) \
	$(addprefix $(libs)/binder/,$(binder)) \
	$(addprefix system/core/libutils/,$(utils)) \
	$(addprefix system/core/libcutils/,$(cutils)) \
	$(addprefix system/core/libsysutils/src/,SocketClient SocketListener) \
	$(addprefix system/libbase/,$(base)) \
	$(addprefix system/logging/,$(log:%=liblog/%) $(logd:%=logd/%)) \
	$(cmds)/servicemanager/ServiceManager $(cmds)/dumpsys/dumpsys \
	frameworks/native/services/utils/PriorityDumper
generated := ProcessState $(addprefix android/gui/,FocusRequest InputApplicationInfo) \
	$(addprefix android/os/,ConnectionInfo IClientCallback ILogd IServiceCallback \
		IServiceManager ServiceDebugInfo logcat/ILogcatManagerService)

prelude := -include-pch prelude.pch
compile = mkdir -p $(@D) && $(compiler) $(flags) -w $(prelude) $(extra) -c $< -o $@

.DELETE_ON_ERROR:
.SECONDARY:

all: $(addprefix $(NATIVE)/bin/,logd servicemanager dumpsys)

$(NATIVE)/bin/logd: own/logd.o $(NATIVE)/libandroid.a
$(NATIVE)/bin/servicemanager: own/access.o aosp/$(cmds)/servicemanager/main.o $(NATIVE)/libandroid.a
$(NATIVE)/bin/dumpsys: aosp/$(cmds)/dumpsys/main.o $(NATIVE)/libandroid.a
$(NATIVE)/bin/%:
	mkdir -p $(@D)
	$(compiler) $^ -static -s $(link_flags) -lz -lzstd -o $@

$(NATIVE)/libandroid.a: $(units:%=aosp/%.o) $(generated:%=generated/%.o) own/bionic.o
	ar qcs $@ $^

aosp/%.o: $(AOSP)/%.cpp | prelude.pch
	$(compile)
own/%.o: $(HERE)/%.cpp | prelude.pch
	$(compile)
generated/%.o: generated/%.cpp | prelude.pch
	$(compile)

$(patsubst %,aosp/$(flinger)/dispatcher/%.o,InputDispatcher InputState): \
	private extra := -include LatencyAggregator.h
generated/ProcessState.o: private extra := -I$(AOSP)/$(libs)/binder
# Without this the BINDER_WRITE_READ ioctl is compiled out, and liblog writes to stderr.
aosp/$(libs)/binder/IPCThreadState.o aosp/system/logging/liblog/logger_write.o: \
	private extra := -D__ANDROID__ -I$(NATIVE)/include/bionic
# It must be the first to include string.h.
aosp/system/libbase/posix_strerror_r.o: private prelude :=

prelude.pch: headers
	$(compiler) $(flags) -w -fpch-instantiate-templates -x c++-header $(NATIVE)/include/prelude.h -o $@

# $(1): the root of the imports; $(2): files under it, without their suffix.
aidl_libs = $(AIDL)/usr/lib/x86_64-linux-gnu
aidl = $(aidl_libs)/ld-linux-x86-64.so.2 --library-path $(aidl_libs):$(aidl_libs)/android \
	$(AIDL)/usr/bin/aidl --lang=cpp -I $(1) -o generated -h $(NATIVE)/include $(2:%=$(1)/%.aidl)

$(generated:%=generated/%.cpp): headers ;
headers:
	mkdir -p $(NATIVE)/include/binder
	cp -r $(HERE)/native-shims/. $(NATIVE)/include
	$(call aidl,$(AOSP)/$(libs)/input,$(addprefix android/os/,BlockUntrustedTouchesMode \
		IInputConstants InputConfig InputEventInjectionResult InputEventInjectionSync))
	$(call aidl,$(AOSP)/$(libs)/gui,$(addprefix android/gui/,DropInputMode FocusRequest \
		InputApplicationInfo TouchOcclusionMode))
	$(call aidl,$(AOSP)/$(libs)/binder/aidl,$(addprefix android/os/,ConnectionInfo \
		IClientCallback IServiceCallback IServiceManager ServiceDebugInfo))
	$(call aidl,$(AOSP)/system/logging/logd/binder,android/os/ILogd)
	$(call aidl,$(HERE)/native-shims,android/os/logcat/ILogcatManagerService)
	# libstdc++'s std::variant cannot build this struct without a constructor.
	sed 's/struct KernelFields {/& KernelFields() {}/' \
		$(AOSP)/$(libs)/binder/include/binder/Parcel.h >$(NATIVE)/include/binder/Parcel.h
	# Without SELinux, a context manager that asks for security contexts gets no calls.
	sed 's/= FLAT_BINDER_FLAG_TXN_SECURITY_CTX,/= 0,/' \
		$(AOSP)/$(libs)/binder/ProcessState.cpp >generated/ProcessState.cpp
	touch $@
