#include "tests/support/certificate.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/support/process.h"

#define TEXT_SIZE 256

static const char *path_of(struct scratch *scratch, const char *name, const char *extension)
{
    char file[TEXT_SIZE];

    snprintf(file, sizeof file, "%s.%s", name, extension);
    return scratch_path(scratch, file);
}

static struct certificate make(struct scratch *scratch, const char *name, const char *extension,
                               const struct certificate *signer)
{
    struct certificate made = {path_of(scratch, name, "crt"), path_of(scratch, name, "key")};
    struct certificate issuer = signer != NULL ? *signer : (struct certificate){0};
    char subject[TEXT_SIZE];

    snprintf(subject, sizeof subject, "/CN=%s", name);
    /* Without a signer, the list ends before -CA. */
    free(process_run(ARGUMENTS("openssl", "req", "-config", "/dev/null", "-x509", "-days", "2",
                               "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc",
                               "-subj", subject, "-addext", extension, "-out", made.path, "-keyout",
                               made.key_path, signer != NULL ? "-CA" : NULL, issuer.path, "-CAkey",
                               issuer.key_path),
                     0));
    return made;
}

struct certificate certificate_authority(struct scratch *scratch, const char *name)
{
    return certificate_intermediate(scratch, name, NULL);
}

struct certificate certificate_intermediate(struct scratch *scratch, const char *name,
                                            const struct certificate *authority)
{
    return make(scratch, name, "basicConstraints=critical,CA:TRUE", authority);
}

struct certificate certificate_issue(struct scratch *scratch, const char *name, const char *hosts,
                                     const struct certificate *authority)
{
    char extension[TEXT_SIZE];

    snprintf(extension, sizeof extension, "subjectAltName=%s", hosts);
    return make(scratch, name, extension, authority);
}
