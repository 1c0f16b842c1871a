/*
 * Preloaded into a tool and all that it starts. Appends a record to the file that HBUILD_TRACE names for
 * each file that is opened or looked for in vain, and for each variable that a package's set-up itself reads: a letter, a name and a NUL.
 */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NEXT(name) ((__typeof__(&name)) dlsym(RTLD_NEXT, #name))

static char *variable(const char *name) {
  size_t length = strlen(name);
  for (char **entry = environ; entry && *entry; entry++)
    if (strncmp(*entry, name, length) == 0 && (*entry)[length] == '=') return *entry + length + 1;
  return NULL;
}

static void note(char letter, const char *directory, const char *name) {
  const char *log = variable("HBUILD_TRACE");
  char record[2 * PATH_MAX];
  int length = snprintf(record, sizeof record, "%c%s%s%s", letter, directory, *directory ? "/" : "", name);
  if (!log || length >= (int) sizeof record) return;
  int file = syscall(SYS_openat, AT_FDCWD, log, O_WRONLY | O_APPEND | O_CLOEXEC);
  if (file < 0) return;
  syscall(SYS_write, file, record, length + 1);
  syscall(SYS_close, file);
}

static void note_file(char letter, int at, const char *path) {
  if (!path) return;
  int saved = errno;
  char directory[PATH_MAX] = "", link[32] = "/proc/self/cwd";
  if (at != AT_FDCWD) snprintf(link, sizeof link, "/proc/self/fd/%d", at);
  if (path[0] == '/' || readlink(link, directory, sizeof directory - 1) > 0) note(letter, directory, path);
  errno = saved;
}

static char use_of(int flags) { return (flags & O_ACCMODE) == O_WRONLY || flags & (O_TRUNC | O_EXCL) ? 'w' : 'r'; }

#define OPEN(name, at, ...)                                                                    \
  int name(__VA_ARGS__ const char *path, int flags, ...) {                                     \
    va_list rest;                                                                              \
    va_start(rest, flags);                                                                     \
    int mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, int) : 0;    \
    va_end(rest);                                                                              \
    note_file(use_of(flags), at, path);                                                        \
    return NEXT(openat64)(at, path, flags, mode);                                              \
  }
OPEN(open, AT_FDCWD)
OPEN(open64, AT_FDCWD)
OPEN(openat, at, int at, )
OPEN(openat64, at, int at, )

int __open_2(const char *path, int flags) { return open(path, flags); }
int __open64_2(const char *path, int flags) { return open(path, flags); }
int __openat_2(int at, const char *path, int flags) { return openat(at, path, flags); }
int __openat64_2(int at, const char *path, int flags) { return openat(at, path, flags); }

#define FOPEN(name, arguments, ...)                             \
  FILE *name(const char *path, const char *mode __VA_ARGS__) {  \
    note_file(mode[0] == 'r' ? 'r' : 'w', AT_FDCWD, path);      \
    return NEXT(name) arguments;                                \
  }
FOPEN(fopen, (path, mode))
FOPEN(fopen64, (path, mode))
FOPEN(freopen, (path, mode, stream), , FILE *stream)
FOPEN(freopen64, (path, mode, stream), , FILE *stream)

/* A look for a file matters if there is none. The types of what it finds differ between C libraries. */
#define LOOK(name, at, arguments, ...)                          \
  int traced_##name(__VA_ARGS__) __asm__(#name);                \
  int traced_##name(__VA_ARGS__) {                              \
    int status = ((__typeof__(&traced_##name)) dlsym(RTLD_NEXT, #name)) arguments; \
    if (status != 0 && errno == ENOENT) note_file('r', at, path); \
    return status;                                              \
  }
LOOK(stat, AT_FDCWD, (path, found), const char *path, void *found)
LOOK(stat64, AT_FDCWD, (path, found), const char *path, void *found)
LOOK(lstat, AT_FDCWD, (path, found), const char *path, void *found)
LOOK(lstat64, AT_FDCWD, (path, found), const char *path, void *found)
LOOK(__xstat, AT_FDCWD, (version, path, found), int version, const char *path, void *found)
LOOK(__xstat64, AT_FDCWD, (version, path, found), int version, const char *path, void *found)
LOOK(fstatat, at, (at, path, found, flags), int at, const char *path, void *found, int flags)
LOOK(fstatat64, at, (at, path, found, flags), int at, const char *path, void *found, int flags)
LOOK(access, AT_FDCWD, (path, mode), const char *path, int mode)
LOOK(faccessat, at, (at, path, mode, flags), int at, const char *path, int mode, int flags)

int rename(const char *from, const char *to) {
  note_file('w', AT_FDCWD, to);
  return NEXT(rename)(from, to);
}

int renameat(int from_at, const char *from, int at, const char *to) {
  note_file('w', at, to);
  return NEXT(renameat)(from_at, from, at, to);
}

/* A program is read without being opened. */
__attribute__((constructor)) static void note_program(void) {
  char path[PATH_MAX] = "";
  if (readlink("/proc/self/exe", path, sizeof path - 1) > 0) note('r', "", path);
}

char *getenv(const char *name) {
  int saved = errno;
  if (strcmp(program_invocation_short_name, "Setup") == 0) note('v', "", name);
  errno = saved;
  return variable(name);
}
