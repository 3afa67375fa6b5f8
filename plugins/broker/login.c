#include "broker/login.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define PASSWORD_MAX 8192

static bool read_password(const struct mw_mqtt_config *config, char *password, struct mw_error *err)
{
    MW_AUTOFREE char *path = mw_strdup(config->password_file);
    if (!path && config->password_credential) {
        const char *folder = getenv("CREDENTIALS_DIRECTORY");
        if (!folder)
            return mw_fail(err, MW_ERR_INVALID, "there is no credential \"%s\": add LoadCredential= to the service",
                           config->password_credential);
        path = mw_format("%s/%s", folder, config->password_credential);
    }
    if (!path)
        return true;

    FILE *file = fopen(path, "re");
    if (!file)
        return mw_fail_errno(err, "cannot read the password from %s", path);
    size_t size = fread(password, 1, PASSWORD_MAX, file);
    fclose(file);
    password[size] = '\0';
    if (strncmp(password, "\xef\xbb\xbf", 3) == 0)
        memmove(password, password + 3, size - 2);
    size = strcspn(password, "\r\n");
    password[size] = '\0';
    if (size == 0 || size >= PASSWORD_MAX)
        return mw_fail(err, MW_ERR_INVALID, "the first line of %s must be the password", path);
    return true;
}

/* Keeps OpenSSL from asking for a key's pass phrase on the terminal. */
static int no_pass_phrase(char *buffer, int size, int writing, void *context)
{
    (void)buffer, (void)size, (void)writing, (void)context;
    return 0;
}

static bool set_tls(struct mosquitto *client, const struct mw_tls_config *tls, struct mw_error *err)
{
    const char *files[] = { tls->ca_file, tls->cert_file, tls->key_file };
    for (size_t i = 0; i < MW_COUNT(files); i++)
        if (files[i] && access(files[i], R_OK) != 0)
            return mw_fail_errno(err, "cannot read %s", files[i]);
    int result = mosquitto_tls_set(client, tls->ca_file, tls->ca_file ? NULL : "/etc/ssl/certs", tls->cert_file,
                                   tls->key_file, no_pass_phrase);
    if (result != MOSQ_ERR_SUCCESS)
        return mw_fail(err, MW_ERR_INVALID, "cannot set up TLS: %s", mosquitto_strerror(result));
    return true;
}

bool mw_broker_set_login(struct mosquitto *client, const struct mw_mqtt_config *config, struct mw_error *err)
{
    char password[PASSWORD_MAX + 1] = "";
    if (!read_password(config, password, err))
        return false;
    int result = MOSQ_ERR_SUCCESS;
    if (config->username)
        result = mosquitto_username_pw_set(client, config->username, password[0] ? password : NULL);
    explicit_bzero(password, sizeof(password));
    if (result != MOSQ_ERR_SUCCESS)
        return mw_fail(err, MW_ERR_INVALID, "cannot use the user name: %s", mosquitto_strerror(result));
    return !config->tls.enabled || set_tls(client, &config->tls, err);
}
