#include "cli.h"
#include "web/server.h"

#include <signal.h>

static const struct mw_option options[] = {
    { "listen", "HOST:PORT", "where to listen, instead of the station file's http.listen" },
    { 0 },
};

static bool serve(struct cli *cli, struct mw_error *err)
{
    const struct mw_station *loaded = cli_station(cli, err);
    if (!loaded)
        return false;
    struct mw_station station = *loaded;
    char host[MW_HOST_SIZE];
    const char *listen = mw_option_text(&cli->arguments, "listen");
    if (listen && !mw_listen_parse(listen, host, &station.http.port, err)) {
        err->code = MW_ERR_USAGE;
        return mw_fail_within(err, "--listen");
    }
    if (listen)
        station.http.host = host;
    /* Only to refuse a damaged database here, and not page by page. */
    MW_AUTO(mw_store) store = mw_store_open(station.database, MW_STORE_READ, err);
    if (!store)
        return false;
    mw_store_free(MW_TAKE(store));

    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &endings, NULL);
    signal(SIGPIPE, SIG_IGN);
    MW_AUTO(mw_server) server = mw_server_new(&(struct mw_server_options){ .station = &station }, err);
    if (!server)
        return false;
    if (cli->json)
        cli_print_json(json_pack("{s:s}", "address", mw_server_address(server)));
    else
        printf("Showing %s at %s (Ctrl-C ends it)\n", station.database, mw_server_address(server));
    fflush(stdout);
    int received;
    sigwait(&endings, &received);
    return true;
}

CLI_COMMAND(serve, .name = "serve", .group = GROUP_LOOK, .summary = "show the stored history in a browser",
            .options = options, .run = serve);
