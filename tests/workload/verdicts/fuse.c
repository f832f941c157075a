// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A FUSE daemon with an empty folder, and the steps that look into it. It needs the module fuse. */
#include <errno.h>
#include <fcntl.h>
#include <linux/fuse.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "plan.h"

#define MOUNT_POINT "/tmp/storage"

static void reply(int device, uint64_t unique, int error, void *body, size_t size)
{
	struct fuse_out_header header = { sizeof(header) + size, -error, unique };
	struct iovec parts[] = { { &header, sizeof(header) }, { body, size } };

	MUST(writev(device, parts, 2) > 0);
}

static int mount_storage(void)
{
	int device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
	char options[96];

	umount2(MOUNT_POINT, MNT_DETACH);
	mkdir(MOUNT_POINT, 0777);
	snprintf(options, sizeof(options), "fd=%d,rootmode=40777,user_id=0,group_id=0,allow_other",
		 device);
	MUST(mount("fuse", MOUNT_POINT, "fuse", 0, options) == 0);
	return device;
}

/* fuse ROUTINE: runs it for each look-up but those of "quick", and finds nothing, for ever. */
static void step_fuse(const struct step *step)
{
	struct fuse_init_out version = { FUSE_KERNEL_VERSION, 31, .max_write = 4096 };
	int device = mount_storage();
	struct {
		struct fuse_in_header header;
		char name[FUSE_MIN_READ_BUFFER];
	} request;

	while (read(device, &request, sizeof(request)) > 0) {
		uint32_t opcode = request.header.opcode;

		if (opcode == FUSE_LOOKUP && strcmp(request.name, "quick") != 0)
			run_routine(step->args[0]);
		if (opcode == FUSE_INIT)
			reply(device, request.header.unique, 0, &version, sizeof(version));
		else if (opcode != FUSE_INTERRUPT && opcode != FUSE_FORGET)
			reply(device, request.header.unique, ENOENT, NULL, 0);
	}
}

/* look_up MS IS_RELATIVE - PATH: at least once. */
static void step_look_up(const struct step *step)
{
	int64_t deadline_ns = step_deadline_ns(step);
	struct stat status;
	int count = 0;

	do {
		MUST(stat(step->text, &status) < 0 && errno == ENOENT);
		count++;
	} while (now_ns() < deadline_ns);
	note_step(step, "count", count);
}

/* remove - - - PATH: holds the folder's rwsem for writing while it looks the name up. */
static void step_remove(const struct step *step)
{
	MUST(unlink(step->text) < 0 && errno == ENOENT);
}

const struct step_kind fuse_steps[] = {
	{ "fuse", step_fuse },
	{ "look_up", step_look_up },
	{ "remove", step_remove },
	{ NULL },
};
