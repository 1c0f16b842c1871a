/*
 * Preloaded into a tool and all that it starts. Appends a record to the file that HBUILD_TRACE names for
 * each file that is opened, and for each variable that a package's set-up itself reads: a letter, a name and a NUL.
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

static char use_of(int flags) { return (flags & O_ACCMODE) == O_RDONLY ? 'r' : 'w'; }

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

#define FOPEN(name)                                                         \
  FILE *name(const char *path, const char *mode) {                          \
    note_file(mode[0] == 'r' && !strchr(mode, '+') ? 'r' : 'w', AT_FDCWD, path); \
    return NEXT(name)(path, mode);                                          \
  }
FOPEN(fopen)
FOPEN(fopen64)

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
