# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

.PHONY: top-picture report-picture

top-picture:
	@scripts/deps.sh build guest top
	@$(MAKE) $(PARALLEL) -s ARCH=x86_64 $(BUILD)/x86_64/anrsnoop $(BUILD)/x86_64/workload
	@tests/pictures/top.py --build $(BUILD)

report-picture: demo
	@scripts/deps.sh report
	@tests/pictures/report.py $(BUILD)/demo/demo/demo.html
