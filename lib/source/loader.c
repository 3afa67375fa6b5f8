#include "source/loader.h"

#include "base/memory.h"
#include "base/text.h"

#include <dirent.h>
#include <dlfcn.h>
#include <limits.h>
#include <unistd.h>

#define FIRST_TABLE_SIZE (offsetof(struct mw_plugin, probe) + sizeof(((struct mw_plugin *)0)->probe))
/* No program lies deeper in a build tree than tools/millwatch/millwatch. */
#define BUILD_DEPTH 3

struct names {
    char **items;
    size_t count, capacity;
};

static void names_release(struct names *names)
{
    for (size_t i = 0; i < names->count; i++)
        free(names->items[i]);
    free(names->items);
}

static bool drop_last_part(char *path)
{
    char *slash = strrchr(path, '/');
    if (slash)
        *slash = '\0';
    return slash != NULL;
}

static void add_own_folder(struct names *folders)
{
    char path[PATH_MAX] = "";
    if (readlink("/proc/self/exe", path, sizeof(path) - 1) < 0 || !drop_last_part(path))
        return;

    MW_AUTOFREE char *prefix = mw_strdup(path);
    drop_last_part(prefix);
    const char *installed = MW_PLUGIN_DIR_FROM_PREFIX;
    char *folder = installed[0] == '/' ? mw_strdup(installed) : mw_format("%s/%s", prefix, installed);
    MW_PUSH(*folders, folder);
    if (access(folder, F_OK) == 0)
        return;

    for (int depth = 0; depth < BUILD_DEPTH && path[0]; depth++, drop_last_part(path)) {
        MW_AUTOFREE char *marker = mw_format("%s/meson-info", path);
        if (access(marker, F_OK) == 0) {
            free(folder);
            folders->items[folders->count - 1] = mw_format("%s/plugins", path);
            return;
        }
    }
}

static void list_folders(struct names *folders)
{
    MW_AUTOFREE char *path = mw_strdup(secure_getenv("MILLWATCH_PLUGIN_PATH"));
    for (char *rest = path, *folder; (folder = strsep(&rest, ":"));)
        if (folder[0])
            MW_PUSH(*folders, mw_strdup(folder));
    add_own_folder(folders);
}

static void list_types(const char *folder, struct names *types)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (struct dirent *entry; (entry = readdir(listing));) {
        const char *dot = strrchr(entry->d_name, '.');
        if (dot && strcmp(dot, ".so") == 0)
            MW_PUSH(*types, mw_format("%.*s", (int)(dot - entry->d_name), entry->d_name));
    }
    closedir(listing);
}

static void explain_absence(const char *type, const struct names *folders, struct mw_error *err)
{
    MW_SCOPED(names) types = { 0 };
    for (size_t i = 0; i < folders->count; i++)
        list_types(folders->items[i], &types);
    struct mw_nearest nearest = { .wanted = type };
    for (size_t i = 0; i < types.count; i++)
        mw_nearest_offer(&nearest, types.items[i]);

    const char *folder = folders->count ? folders->items[folders->count - 1] : "MILLWATCH_PLUGIN_PATH";
    if (nearest.best)
        mw_error_set(err, MW_ERR_INVALID, "unknown source type \"%s\"; did you mean \"%s\"? (plugins are in %s)", type,
                     nearest.best, folder);
    else
        mw_error_set(err, MW_ERR_INVALID, "no plugin for the source type \"%s\": there are none in %s", type, folder);
}

static bool check_table(const struct mw_plugin *plugin, const char *path, struct mw_error *err)
{
    if (!plugin)
        return mw_fail(err, MW_ERR_INVALID, "%s is not a millwatch plugin: it exports no millwatch_plugin", path);
    if (plugin->abi != MW_PLUGIN_ABI)
        return mw_fail(err, MW_ERR_INVALID, "%s was built for plugin ABI %u, and this millwatch has ABI %d: rebuild it",
                       path, plugin->abi, MW_PLUGIN_ABI);
    if (plugin->size < FIRST_TABLE_SIZE || !plugin->open || !plugin->poll || !plugin->close)
        return mw_fail(err, MW_ERR_INVALID, "%s: its millwatch_plugin lacks size, open, poll or close", path);
    return true;
}

static const struct mw_plugin *load_file(const char *path, struct mw_error *err)
{
    /* Never unloaded: the TLS and sound libraries behind plugins leave exit handlers in place. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!library) {
        mw_error_set(err, MW_ERR_SYSTEM, "cannot load the plugin: %s", dlerror());
        return NULL;
    }
    const struct mw_plugin *plugin = dlsym(library, "millwatch_plugin");
    dlclose(library);
    return check_table(plugin, path, err) ? plugin : NULL;
}

const struct mw_plugin *mw_plugin_load(const char *type, struct mw_error *err)
{
    MW_SCOPED(names) folders = { 0 };
    list_folders(&folders);
    for (size_t i = 0; i < folders.count && !strchr(type, '/'); i++) {
        MW_AUTOFREE char *path = mw_format("%s/%s.so", folders.items[i], type);
        if (access(path, F_OK) == 0)
            return load_file(path, err);
    }
    explain_absence(type, &folders, err);
    return NULL;
}
