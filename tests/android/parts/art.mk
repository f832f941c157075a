# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Builds the native half of the class library, which Debian's ART 11 comes without.
# build.sh sets HERE, TRIPLE, ART and LIBCORE (sources), and ROOT (the unpacked packages).

luni := luni/src/main/native
ojluni := ojluni/src/main/native
listed = $(shell sed -n 's,^ *"\(.*\.c\(pp\)\?\)"\,,libcore/$(1)/\1.o,p' $(LIBCORE)/$(1)/Android.bp)
lib := $(ROOT)/usr/lib/$(TRIPLE)

flags := --target=$(TRIPLE) -fPIC -w -DNDEBUG -DLINUX -D_LARGEFILE64_SOURCE -D_GNU_SOURCE \
	-DU_USING_ICU_NAMESPACE=0 -DU_DEFINE_FALSE_AND_TRUE=1 \
	-I$(LIBCORE)/$(luni) -I$(HERE)/libcore-shims -Iinclude/a/b \
	-I$(ROOT)/usr/include/android -I$(ROOT)/usr/include/android/nativehelper \
	-idirafter $(ROOT)/usr/include -idirafter $(ROOT)/usr/include/$(TRIPLE)
cc := clang-16 $(flags) -Wno-error=implicit-function-declaration -Wno-error=int-conversion \
	-D__GLIBC__=2
cxx := clang++-16 $(flags) -std=gnu++17 -Wno-invalid-partial-specialization \
	-include $(HERE)/libcore-shims/prelude.h
link = clang++-16 --target=$(TRIPLE) -shared -o $@ $(filter %.o,$^) \
	-Wl,--no-as-needed,--allow-shlib-undefined,-Bsymbolic -Lresult -L$(lib)/android \
	-lnativehelper -lbase -llog $(lib)/libicuuc.so -lcrypto -lz

.DELETE_ON_ERROR:

all: $(addprefix result/,libjavacore.so libopenjdk.so libicu_jni.so libpthread_stack.so)

result/libjavacore.so: $(call listed,$(luni)) \
		libcore/dalvik/src/main/native/org_apache_harmony_dalvik_NativeTestTarget.cpp.o
	$(link) -lziparchive $(lib)/libicui18n.so $(ROOT)/lib/$(TRIPLE)/libexpat.so.1

result/libopenjdk.so: $(call listed,$(ojluni)) OpenjdkJvm.o result/libjavacore.so
	$(link) -ljavacore -lart

# ART 11 loads it, and Android 10's class library has no use for it.
result/libicu_jni.so:
	echo 'int JNI_OnLoad(void) { return 0x10006; }' | $(cc) -shared -x c - -o $@

# On arm64, glibc finds the stacks of ART's thread pool too small. Its own will do.
result/libpthread_stack.so:
	echo 'int pthread_attr_setstack(void) { return 0; }' | $(cc) -shared -x c - -o $@

libcore/%.c.o: $(LIBCORE)/%.c | include
	mkdir -p $(@D) && $(cc) -c $< -o $@

libcore/%.cpp.o: $(LIBCORE)/%.cpp | include
	mkdir -p $(@D) && $(cxx) -c $< -o $@

# ICU's data is in Debian's libicudata, not in an APEX.
libcore/$(luni)/libcore_icu_ICU.cpp.o: $(LIBCORE)/$(luni)/libcore_icu_ICU.cpp | include
	mkdir -p $(@D)
	sed -e '/udata_setFileAccess(UDATA_NO_FILES/d' \
		-e '/icu_datamap_from_runtime_module_ = IcuDataMap::Create/,+3d' $< | \
		$(cxx) -x c++ -c - -o $@

# As Debian configures libart, and optimised: it names inline functions that libart keeps hidden.
OpenjdkJvm.o: $(ART)/openjdkjvm/OpenjdkJvm.cc | include
	$(cxx) -O1 -fno-rtti -c $< -o $@ -DART_DEFAULT_GC_TYPE_IS_CMS -DIMT_SIZE=43 \
		-DUSE_D8_DESUGAR=1 -DART_DEFAULT_COMPACT_DEX_LEVEL=fast \
		$(patsubst %,-DART_%=1,READ_BARRIER_TYPE_IS_BAKER USE_READ_BARRIER \
			ENABLE_ADDRESS_SANITIZER) \
		$(patsubst %,-DART_STACK_OVERFLOW_GAP_%=8192,arm arm64 x86 x86_64) \
		$(addprefix -I$(ART)/,runtime libartbase libdexfile libartpalette/include libprofile)

# The sources include ../../libcore and ../../external/fdlibm. glibc stands in for fdlibm.
fdlibm := acos asin atan atan2 cbrt cos cosh exp expm1 hypot log log10 log1p pow remainder sin \
	sinh sqrt tan tanh
include:
	mkdir -p $@/a/b $@/external/fdlibm
	ln -s $(LIBCORE) $@/libcore
	printf '%s\n' '#include <math.h>' $(foreach f,$(fdlibm),'#define ieee_$(f) $(f)') \
		>$@/external/fdlibm/fdlibm.h
