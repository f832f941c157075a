// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/module.h"

#include <gelf.h>
#include <lzma.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Or libiberty declares a basename() of its own. */
#define HAVE_DECL_BASENAME 1
#include <libiberty/demangle.h>

#include "stacks/search.h"

#define MAX_MANGLED_BYTES 1024
#define XZ_MEMORY_BYTES (80 << 20)

struct symbol {
	uint64_t address;
	uint64_t size;
	const char *name;
};

struct module {
	uint64_t serial;
	const uint8_t *bytes;
	size_t size;
	Elf *elf;
	Dwarf_CFI *eh_frame;
	Dwarf *dwarf; /* only for a file of the JIT's, which has no segments */
	GElf_Phdr segments[MAX_SEGMENTS];
	size_t segment_count;
	struct symbol *symbols;
	size_t symbol_count;
	size_t symbols_read; /* kept or not, so that the limit bounds the time too */
	char build_id[BUILD_ID_BYTES];

	/* .gnu_debugdata, where Android keeps local symbols, and the frames of compiled Java. */
	struct buffer debug_bytes;
	Elf *debug_elf;
	Dwarf *debug_dwarf;
};

static Elf *open_elf(const void *bytes, size_t size)
{
	size_t sections;
	GElf_Ehdr header;
	Elf *elf;

	if (size < sizeof(Elf64_Ehdr) || memcmp(bytes, ELFMAG, SELFMAG) != 0 ||
	    ((const uint8_t *)bytes)[EI_DATA] != ELFDATA2LSB)
		return NULL;
	elf_version(EV_CURRENT);
	elf = elf_memory((char *)bytes, size);
	if (elf && gelf_getehdr(elf, &header) && !elf_getshdrnum(elf, &sections) &&
	    sections <= MAX_SECTIONS && header.e_phnum <= MAX_SEGMENTS)
		return elf;
	elf_end(elf);
	return NULL;
}

static void add_symbols(struct module *module, Elf *elf, Elf_Data *table, size_t strings)
{
	size_t count = MIN(table->d_size / gelf_fsize(elf, ELF_T_SYM, 1, EV_CURRENT),
			   MAX_SYMBOLS - module->symbols_read);
	/* The lowest bit of a 32-bit Arm function's address marks Thumb code. */
	GElf_Ehdr header;
	uint64_t thumb = gelf_getehdr(elf, &header) && header.e_machine == EM_ARM;
	GElf_Sym symbol;

	module->symbols_read += count;
	module->symbols = reallocate(module->symbols,
				     (module->symbol_count + count + 1) * sizeof(struct symbol));
	for (size_t i = 0; i < count && gelf_getsym(table, (int)i, &symbol); i++) {
		const char *name;

		if (GELF_ST_TYPE(symbol.st_info) != STT_FUNC || !symbol.st_size || !symbol.st_shndx)
			continue;
		name = elf_strptr(elf, strings, symbol.st_name);
		if (name && name[0])
			module->symbols[module->symbol_count++] =
				(struct symbol){ symbol.st_value & ~thumb, symbol.st_size, name };
	}
}

/* Returns the contents of .gnu_debugdata, if it comes across that. */
static Elf_Data *read_sections(struct module *module, Elf *elf)
{
	Elf_Data *debug_data = NULL;
	size_t names = 0;
	GElf_Shdr header;

	elf_getshdrstrndx(elf, &names);
	for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
		const char *name;
		Elf_Data *table;

		if (!gelf_getshdr(section, &header))
			continue;
		name = elf_strptr(elf, names, header.sh_name);
		if (name && !strcmp(name, ".gnu_debugdata"))
			debug_data = elf_rawdata(section, NULL);
		else if ((header.sh_type == SHT_SYMTAB || header.sh_type == SHT_DYNSYM) &&
			 (table = elf_getdata(section, NULL)))
			add_symbols(module, elf, table, header.sh_link);
	}
	return debug_data;
}

static bool unpack_xz(const Elf_Data *packed, struct buffer *out)
{
	lzma_stream stream = { .next_in = packed->d_buf, .avail_in = packed->d_size };
	lzma_ret result = lzma_stream_decoder(&stream, XZ_MEMORY_BYTES, 0);

	while (result == LZMA_OK && out->length < MAX_DEBUG_DATA_BYTES) {
		uint8_t chunk[16384];

		stream.next_out = chunk;
		stream.avail_out = sizeof(chunk);
		result = lzma_code(&stream, LZMA_FINISH);
		buffer_add(out, chunk, sizeof(chunk) - stream.avail_out);
	}
	lzma_end(&stream);
	return result == LZMA_STREAM_END;
}

static void read_debug_data(struct module *module, const Elf_Data *packed)
{
	if (unpack_xz(packed, &module->debug_bytes))
		module->debug_elf = open_elf(module->debug_bytes.data, module->debug_bytes.length);
	if (!module->debug_elf) {
		buffer_free(&module->debug_bytes);
		return;
	}
	read_sections(module, module->debug_elf);
	module->debug_dwarf = dwarf_begin_elf(module->debug_elf, DWARF_C_READ, NULL);
}

static void read_notes(Elf *elf, const GElf_Phdr *segment, char id[BUILD_ID_BYTES])
{
	Elf_Data *notes = elf_getdata_rawchunk(elf, (int64_t)segment->p_offset, segment->p_filesz,
					       segment->p_align == 8 ? ELF_T_NHDR8 : ELF_T_NHDR);
	size_t name_at, id_at;
	GElf_Nhdr note;

	for (size_t at = 0; notes && (at = gelf_getnote(notes, at, &note, &name_at, &id_at));) {
		const uint8_t *bytes = notes->d_buf;

		if (note.n_type != NT_GNU_BUILD_ID || note.n_namesz != sizeof(ELF_NOTE_GNU) ||
		    memcmp(bytes + name_at, ELF_NOTE_GNU, sizeof(ELF_NOTE_GNU)) != 0)
			continue;
		for (size_t i = 0; i < MIN(note.n_descsz, BUILD_ID_BYTES / 2); i++)
			(void)snprintf(id + 2 * i, 3, "%02x", bytes[id_at + i]);
	}
}

bool read_build_id(const void *bytes, size_t size, char id[BUILD_ID_BYTES])
{
	Elf *elf = open_elf(bytes, size);
	GElf_Phdr segment;

	id[0] = '\0';
	for (int i = 0; elf && i < MAX_SEGMENTS && gelf_getphdr(elf, i, &segment); i++) {
		if (segment.p_type == PT_NOTE)
			read_notes(elf, &segment, id);
	}
	elf_end(elf);
	return id[0];
}

/* Of several names for one function, the one with the fewest underscores comes last, and wins. */
static int by_address_and_plainness(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;

	return by_address(a, b) ?: (int)strspn(b->name, "_") - (int)strspn(a->name, "_");
}

struct module *module_open(const void *bytes, size_t size)
{
	static uint64_t opened;
	Elf *elf = open_elf(bytes, size);
	struct module *module;
	Elf_Data *debug_data;

	if (!elf)
		return NULL;
	module = allocate(sizeof(*module));
	module->serial = ++opened;
	module->bytes = bytes;
	module->size = size;
	module->elf = elf;
	for (int i = 0; i < MAX_SEGMENTS && gelf_getphdr(elf, i, &module->segments[i]); i++) {
		module->segment_count++;
		if (module->segments[i].p_type == PT_NOTE)
			read_notes(elf, &module->segments[i], module->build_id);
	}
	debug_data = read_sections(module, elf);
	if (debug_data && debug_data->d_buf)
		read_debug_data(module, debug_data);
	if (module->symbol_count)
		qsort(module->symbols, module->symbol_count, sizeof(struct symbol),
		      by_address_and_plainness);
	module->eh_frame = dwarf_getcfi_elf(elf);
	if (!module->segment_count)
		module->dwarf = dwarf_begin_elf(elf, DWARF_C_READ, NULL);
	return module;
}

void module_close(struct module *module)
{
	if (!module)
		return;
	dwarf_end(module->debug_dwarf);
	elf_end(module->debug_elf);
	buffer_free(&module->debug_bytes);
	dwarf_end(module->dwarf);
	dwarf_cfi_end(module->eh_frame);
	elf_end(module->elf);
	free(module->symbols);
	free(module);
}

uint64_t module_serial(const struct module *module)
{
	return module->serial;
}

size_t module_heap_bytes(const struct module *module)
{
	return sizeof(*module) + module->debug_bytes.capacity +
	       module->symbols_read * sizeof(struct symbol);
}

bool module_address_of(const struct module *module, uint64_t offset, uint64_t *address)
{
	for (size_t i = 0; i < module->segment_count; i++) {
		const GElf_Phdr *segment = &module->segments[i];

		if (segment->p_type == PT_LOAD && offset - segment->p_offset < segment->p_filesz) {
			*address = offset - segment->p_offset + segment->p_vaddr;
			return true;
		}
	}
	return false;
}

bool module_code_at(const struct module *module, uint64_t *offset, uint64_t *address)
{
	for (size_t i = 0; i < module->segment_count; i++) {
		const GElf_Phdr *segment = &module->segments[i];

		if (segment->p_type == PT_LOAD && segment->p_flags & PF_X) {
			*offset = segment->p_offset;
			*address = segment->p_vaddr;
			return true;
		}
	}
	return false;
}

const char *module_build_id(const struct module *module)
{
	return module->build_id;
}

uint64_t module_find_variable(const struct module *module, const char *name)
{
	GElf_Shdr header;
	GElf_Sym symbol;

	for (Elf_Scn *section = NULL; (section = elf_nextscn(module->elf, section));) {
		Elf_Data *table;

		if (!gelf_getshdr(section, &header) || header.sh_type != SHT_DYNSYM)
			continue;
		table = elf_getdata(section, NULL);
		for (int i = 0; i < MAX_SYMBOLS && gelf_getsym(table, i, &symbol); i++) {
			if (GELF_ST_TYPE(symbol.st_info) == STT_OBJECT && symbol.st_shndx &&
			    !strcmp(elf_strptr(module->elf, header.sh_link, symbol.st_name) ?: "",
				    name))
				return symbol.st_value;
		}
		break;
	}
	return 0;
}

static const struct symbol *symbol_around(const struct module *module, uint64_t address)
{
	size_t before =
		count_up_to(module->symbols, module->symbol_count, sizeof(struct symbol), address);
	const struct symbol *symbol = before ? &module->symbols[before - 1] : NULL;

	return symbol && address - symbol->address < symbol->size ? symbol : NULL;
}

bool module_has_function(const struct module *module, uint64_t address)
{
	return symbol_around(module, address);
}

bool module_name_function(const struct module *module, uint64_t address, struct buffer *name)
{
	const struct symbol *symbol = symbol_around(module, address);
	char *demangled = NULL;
	size_t length;

	if (!symbol)
		return false;
	length = strnlen(symbol->name, MAX_MANGLED_BYTES);
	if (length < MAX_MANGLED_BYTES)
		demangled = cplus_demangle_v3(symbol->name, DMGL_NO_OPTS);
	buffer_add(name, demangled ?: symbol->name, demangled ? strlen(demangled) : length);
	free(demangled);
	return true;
}

/* .eh_frame_hdr, in the one encoding that linkers write: pairs of offsets from its own start. */
static uint64_t search_frame_index(const struct module *module, const GElf_Phdr *index,
				   uint64_t address)
{
	const uint8_t form[] = { 1, 0x1b, 0x03, 0x3b };
	const size_t header_bytes = 12, pair_bytes = 8;
	uint64_t found = address;

	if (index->p_offset > module->size || index->p_filesz > module->size - index->p_offset ||
	    index->p_filesz < header_bytes ||
	    memcmp(module->bytes + index->p_offset, form, sizeof(form)) != 0)
		return address;
	for (size_t low = 0, high = (index->p_filesz - header_bytes) / pair_bytes; low < high;) {
		size_t middle = low + (high - low) / 2;
		int32_t start;

		memcpy(&start, module->bytes + index->p_offset + header_bytes + middle * pair_bytes,
		       sizeof(start));
		if (index->p_vaddr + start <= address) {
			found = index->p_vaddr + start;
			low = middle + 1;
		} else {
			high = middle;
		}
	}
	return found;
}

static Dwarf_Frame *frame_in(Dwarf_CFI *table, uint64_t address)
{
	Dwarf_Frame *frame;

	return table && !dwarf_cfi_addrframe(table, address, &frame) ? frame : NULL;
}

uint64_t module_function_start(const struct module *module, uint64_t address)
{
	/* Without a frame, the nearest entry of the index is another function's. */
	Dwarf_Frame *frame = frame_in(module->eh_frame, address);

	for (size_t i = 0; frame && i < module->segment_count; i++) {
		if (module->segments[i].p_type == PT_GNU_EH_FRAME)
			address = search_frame_index(module, &module->segments[i], address);
	}
	free(frame);
	return address;
}

Dwarf_Frame *module_frame(const struct module *module, uint64_t address)
{
	return frame_in(module->eh_frame, address)
		       ?: frame_in(dwarf_getcfi(module->debug_dwarf ?: module->dwarf), address);
}
