// Fails or holds up pwrite, as the target of the symbolic link $IDLEWAVE_TESTBED/disk says.
#include <dlfcn.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <string>

namespace {
std::string condition() {
    const char *folder = getenv("IDLEWAVE_TESTBED");
    if (folder == nullptr) return "";
    char target[16];
    const ssize_t length = readlink((std::string(folder) + "/disk").c_str(), target, sizeof target);
    return length > 0 ? std::string(target, length) : "";
}
}  // namespace

extern "C" ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t offset) {
    static const auto real = reinterpret_cast<decltype(&pwrite64)>(dlsym(RTLD_NEXT, "pwrite64"));
    std::string disk;
    while ((disk = condition()) == "Stuck") usleep(10000);
    if (disk != "Full" && disk != "ReadOnly") return real(file, bytes, count, offset);
    errno = disk == "Full" ? ENOSPC : EROFS;
    return -1;
}
