// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/framework.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "aidl/codes.h"
#include "aidl/dex.h"
#include "aidl/zip.h"
#include "util/system.h"

/* No further jar is begun after this long. */
#define FURTHER_JARS_NS (500 * MS)

static const char *read_dex(void *names, const uint8_t *dex, size_t size)
{
	return dex_read_codes(dex, size, names);
}

const char *framework_read(const uint8_t *data, size_t size, struct method_names *names)
{
	if (size >= 2 && !memcmp(data, "PK", 2))
		return zip_visit_dex(data, size, read_dex, names);
	if (!is_dex_file(data, size))
		return "it is neither a jar nor a dex file";
	if (size > MAX_UNPACKED_BYTES)
		return "it holds more than 256 MiB of dex";
	if (!dex_checksum_holds(data, size))
		return "it is cut short or damaged: it fails its checksum";
	return dex_read_codes(data, size, names);
}

static const char *read_open_file(int fd, struct method_names *names)
{
	struct stat status;
	const char *error;
	void *data;

	if (fstat(fd, &status))
		return strerror(errno);
	if (!S_ISREG(status.st_mode))
		return "it is not a regular file";
	if (!status.st_size)
		return "it is empty";
	data = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
	if (data == MAP_FAILED)
		return strerror(errno);
	error = framework_read(data, status.st_size, names);
	munmap(data, status.st_size);
	return error;
}

static const char *read_file(const char *path, struct method_names *names)
{
	/* Opening a FIFO would wait for a writer. */
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	const char *error;

	if (fd < 0)
		return strerror(errno);
	error = read_open_file(fd, names);
	close(fd);
	return error;
}

static void read_matching_jars(const char *folder, const char *pattern, struct method_names *names,
			       uint64_t until_ns)
{
	DIR *files = opendir(folder);
	char path[PATH_MAX];

	if (!files)
		return;
	for (const struct dirent *file; monotonic_ns() < until_ns && (file = readdir(files));) {
		if (!fnmatch(pattern, file->d_name, 0) &&
		    snprintf(path, sizeof(path), "%s/%s", folder, file->d_name) < PATH_MAX)
			read_file(path, names);
	}
	closedir(files);
}

/* They only add method names, so one that is missing or damaged is passed over. */
static void read_further_jars(struct method_names *names, uint64_t until_ns)
{
	DIR *modules = opendir("/apex");
	char folder[PATH_MAX];

	for (const struct dirent *module; modules && (module = readdir(modules));) {
		(void)snprintf(folder, sizeof(folder), "/apex/%s/javalib", module->d_name);
		/* NAME@VERSION is a second mount of NAME. */
		if (!strchr(module->d_name, '@'))
			read_matching_jars(folder, "framework-*.jar", names, until_ns);
	}
	if (modules)
		closedir(modules);
	read_matching_jars(FRAMEWORK_FOLDER, "framework-*.jar", names, until_ns);
	read_matching_jars(FRAMEWORK_FOLDER, "*-common.jar", names, until_ns);
	read_matching_jars(FRAMEWORK_FOLDER, "services.jar", names, until_ns);
}

int framework_load(const char *path, struct method_names *names, struct problem *problem)
{
	uint64_t until_ns = monotonic_ns() + FURTHER_JARS_NS;
	const char *error = read_file(path ?: DEVICE_FRAMEWORK, names);
	char what[sizeof(problem->what)];

	if (!error && (!method_names_know(names, interface_descriptor(ACTIVITY_MANAGER)) ||
		       !method_names_know(names, interface_descriptor(APPLICATION_THREAD))))
		error = "it is not Android's framework: it lacks the codes of IActivityManager or "
			"IApplicationThread";
	if (!error) {
		if (!path)
			read_further_jars(names, until_ns);
		return 0;
	}
	method_names_free(names);
	(void)snprintf(what, sizeof(what), "cannot read transaction codes from %s",
		       path ?: DEVICE_FRAMEWORK);
	return problem_set(problem, what,
			   "give --framework an intact copy of this device's framework.jar", "%s",
			   error);
}
