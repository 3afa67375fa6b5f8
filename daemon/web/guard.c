#include "web/guard.h"

#include "web/secret_file.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_TOKEN = 256,
    /* Ten wrong tokens at once, and then one every six seconds. */
    GUESS_COST_MS = 6000,
    GUESS_CREDIT_MS = 9 * GUESS_COST_MS,
};

static bool is_same_host(const char *name, const char *host_and_port)
{
    char other[MW_HOST_SIZE];
    int port;
    struct mw_error ignored;
    return mw_listen_parse(host_and_port, other, &port, &ignored) && strcasecmp(name, other) == 0;
}

bool mw_guard_knows_host(const struct mw_http_config *config, const char *host)
{
    char name[MW_HOST_SIZE], own[MW_HOST_SIZE] = "";
    int port;
    struct mw_error ignored;
    struct in6_addr address;
    if (!host || !mw_listen_parse(host, name, &port, &ignored))
        return false;
    for (size_t i = 0; i < config->host_count; i++)
        if (is_same_host(name, config->hosts[i]))
            return true;
    gethostname(own, sizeof(own) - 1);
    return inet_pton(AF_INET, name, &address) == 1 || inet_pton(AF_INET6, name, &address) == 1 ||
           strcasecmp(name, "localhost") == 0 || strcasecmp(name, config->host) == 0 || strcasecmp(name, own) == 0;
}

bool mw_guard_same_origin(const char *origin, const char *host)
{
    if (!origin)
        return true;
    /* Either scheme, since a proxy in front may have ended TLS. */
    size_t scheme = strncmp(origin, "http://", 7) == 0 ? 7 : strncmp(origin, "https://", 8) == 0 ? 8 : 0;
    return scheme && strcasecmp(origin + scheme, host) == 0;
}

char *mw_guard_read_token(const char *path, struct mw_error *err)
{
    MW_AUTOFREE char *text = mw_secret_file_read(path, err);
    if (!text)
        return NULL;
    const char *start = text + (strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    start += strspn(start, " \t\r\n");
    size_t length = 0;
    while (start[length] > ' ' && start[length] < 0x7f)
        length++;
    if (length == 0 || length > MAX_TOKEN || start[length + strspn(start + length, " \t\r\n")]) {
        mw_error_set(err, MW_ERR_INVALID, "%s: expected one token of 1 to %d ASCII characters, with no spaces", path,
                     MAX_TOKEN);
        return NULL;
    }
    return mw_format("%.*s", (int)length, start);
}

bool mw_guard_bears_token(const char *authorization, const char *token)
{
    static const char scheme[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, scheme, strlen(scheme)) != 0)
        return false;
    /* Padded to one length, which is one more than a token has, so that a longer guess differs too. */
    char given[MAX_TOKEN + 2] = "", wanted[MAX_TOKEN + 2] = "";
    snprintf(given, sizeof(given), "%s", authorization + strlen(scheme));
    snprintf(wanted, sizeof(wanted), "%s", token);
    volatile unsigned char difference = 0;
    for (size_t i = 0; i < sizeof(given); i++)
        difference |= (unsigned char)(given[i] ^ wanted[i]);
    return difference == 0;
}

/* A newcomer takes the place, and the debt, of the one who owes least: many addresses gain little. */
static struct mw_guesser *find_guesser(struct mw_guess_limit *limit, const char *address)
{
    struct mw_guesser *least = &limit->guessers[0];
    for (size_t i = 0; i < MW_COUNT(limit->guessers); i++) {
        if (strcmp(limit->guessers[i].address, address) == 0)
            return &limit->guessers[i];
        if (limit->guessers[i].forgiven_at < least->forgiven_at)
            least = &limit->guessers[i];
    }
    return least;
}

bool mw_guess_allowed(struct mw_guess_limit *limit, const char *address, int64_t now)
{
    return find_guesser(limit, address)->forgiven_at - now <= GUESS_CREDIT_MS;
}

void mw_guess_failed(struct mw_guess_limit *limit, const char *address, int64_t now)
{
    struct mw_guesser *guesser = find_guesser(limit, address);
    snprintf(guesser->address, sizeof(guesser->address), "%s", address);
    guesser->forgiven_at = MW_MAX(guesser->forgiven_at, now) + GUESS_COST_MS;
}
