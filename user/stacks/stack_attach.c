// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/features.h"
#include "commands/session.h"
#include "stacks/java_source.h"
#include "stacks/stack_source.h"

int stacks_attach(struct session *session)
{
	const struct stack_options *wanted = &session->options->stacks;

	if (!wanted->native && !wanted->java)
		return 0;
	if (!tracer_source(session->tracer)->probes.settings.verdicts) {
		log_error(
			"no stacks are taken", "pass --btf FILE, made from this exact kernel build",
			"without the kernel's types there is no chain of threads to take them of");
		return 0;
	}
	if (wanted->native && sampler_attach(session->tracer))
		return -1;
	return wanted->java ? java_attach(session) : 0;
}
