/* DOT, through Graphviz's own parser. That builds the whole graph, keeps global state, and has no
 * bound on what "{a b ...} -- {c d ...}" may cost, so it runs in a child process under a budget. */
#include <errno.h>
#include <graphviz/cgraph.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/formats/document/document.h"
#include "client/formats/document/formats.h"
#include "client/formats/text/library.h"
#include "client/formats/text/temporary.h"

/* The budget: an allowance, and more for each byte of the file. */
#define MEMORY_ALLOWANCE (128u << 20)
#define MEMORY_PER_BYTE 500
#define SECONDS_ALLOWANCE 10
#define BYTES_PER_SECOND 50000
#define CHECKS_PER_SECOND 50

/* clang-format off */
#define CGRAPH(F) \
    F(agread) F(agseterrf) F(agerrors) F(agfstnode) F(agnxtnode) F(agfstout) F(agnxtout) \
    F(agnameof) F(agget) F(agnxtattr)
/* clang-format on */

struct dot {
    struct document document;
    struct {
        CGRAPH(LIBRARY_POINTER)
    } cgraph;
    struct buffer text;
};

/* What the child leaves in shared memory. It writes the graph to a file, as triples of strings:
 * "n", an id and a label, "e" and two ids, or "a" and a key and value of the next edge. */
struct verdict {
    bool succeeded, over_budget;
    char complaints[ERROR_MESSAGE_SIZE / 2];
    struct error error;
};

/* Used in the child alone, by callbacks that take no context. */
static struct verdict *child_verdict;
static long child_max_kilobytes, child_max_seconds;

static int on_complaint(char *text)
{
    char *complaints = child_verdict->complaints;
    size_t used = strlen(complaints);

    snprintf(complaints + used, sizeof child_verdict->complaints - used, "%s", text);
    return 0;
}

static void check_budget(int signal)
{
    struct rusage usage;

    (void)signal;
    getrusage(RUSAGE_SELF, &usage);
    child_verdict->over_budget =
        usage.ru_maxrss > child_max_kilobytes || usage.ru_utime.tv_sec > child_max_seconds;
    if (child_verdict->over_budget)
        _exit(EXIT_FAILURE);
}

static void start_budget(size_t size)
{
    struct timeval interval = {.tv_usec = 1000000 / CHECKS_PER_SECOND};
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    child_max_kilobytes =
        usage.ru_maxrss + (long)((MEMORY_ALLOWANCE + MEMORY_PER_BYTE * size) / 1024);
    child_max_seconds = SECONDS_ALLOWANCE + (long)(size / BYTES_PER_SECOND);
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = check_budget, .sa_flags = SA_RESTART},
              NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){interval, interval}, NULL);
}

static int compare_edges(const void *left, const void *right)
{
    Agedge_t *a = *(Agedge_t *const *)left, *b = *(Agedge_t *const *)right;

    return (AGSEQ(a) > AGSEQ(b)) - (AGSEQ(a) < AGSEQ(b));
}

static void write_edge(const struct dot *dot, Agraph_t *graph, Agedge_t *edge, FILE *out)
{
    for (Agsym_t *key = NULL; dot->document.network.input->weighing.is_on &&
                              (key = dot->cgraph.agnxtattr(graph, AGEDGE, key)) != NULL;)
        fprintf(out, "a%c%s%c%s%c", 0, key->name, 0, dot->cgraph.agget(edge, key->name), 0);
    fprintf(out, "e%c%s%c%s%c", 0, dot->cgraph.agnameof(AGTAIL(edge)), 0,
            dot->cgraph.agnameof(AGHEAD(edge)), 0);
}

static bool write_graph(const struct dot *dot, Agraph_t *graph, FILE *out, struct error *error)
{
    const struct network *network = &dot->document.network;
    char *key = network_needs_labels(network) ? (char *)network->input->settings->names : NULL;
    static struct buffer found;
    Agedge_t **edges;

    for (Agnode_t *node = dot->cgraph.agfstnode(graph); node != NULL;
         node = dot->cgraph.agnxtnode(graph, node)) {
        const char *id = dot->cgraph.agnameof(node);
        const char *label = key != NULL ? dot->cgraph.agget(node, key) : "";

        if (id[0] == '%')
            return error_set(error, ERROR_UNSUPPORTED,
                             "Graphviz does not keep a node's name that starts with %%");
        /* As Graphviz draws it. */
        if (key != NULL && (label == NULL || label[0] == '\0' || strcmp(label, "\\N") == 0))
            label = label != NULL && strcmp(key, "label") == 0 ? id : "";
        fprintf(out, "n%c%s%c%s%c", 0, id, 0, label, 0);
        for (Agedge_t *edge = dot->cgraph.agfstout(graph, node); edge != NULL;
             edge = dot->cgraph.agnxtout(graph, edge))
            if (!buffer_add(&found, &edge, sizeof edge, error))
                return false;
    }
    edges = found.bytes;
    if (edges == NULL)
        return true;
    qsort(edges, found.length / sizeof *edges, sizeof *edges, compare_edges);
    for (size_t i = 0; i < found.length / sizeof *edges; i++)
        write_edge(dot, graph, edges[i], out);
    return true;
}

static bool parse_in_child(struct dot *dot, FILE *out, struct error *error)
{
    FILE *in = fmemopen(dot->text.bytes, dot->text.length, "r");
    Agraph_t *graph;

    if (in == NULL)
        return error_no_memory(error);
    dot->cgraph.agseterrf(on_complaint);
    graph = dot->cgraph.agread(in, NULL);
    if (graph != NULL && dot->cgraph.agerrors() == 0 && dot->cgraph.agread(in, NULL) != NULL)
        return document_refuse_second_graph(error);
    if (graph == NULL || dot->cgraph.agerrors() > 0)
        return error_set(error, ERROR_MALFORMED, "the DOT is damaged or truncated");
    return write_graph(dot, graph, out, error) &&
           ((fflush(out) == 0 && !ferror(out)) || temporary_fail(error));
}

/* The first of them, without its "Error: " or "Warning: ". */
static struct span first_complaint(const struct verdict *verdict)
{
    const char *colon = strstr(verdict->complaints, ": ");
    const char *start = colon != NULL ? colon + 2 : verdict->complaints;

    return span_between(start, strchrnul(start, '\n'));
}

static bool judge(struct dot *dot, const struct verdict *verdict, struct error *error)
{
    struct input *input = dot->document.network.input;
    struct span complaint = first_complaint(verdict);
    const char *line = strstr(complaint.text, "in line ");

    if (verdict->succeeded) {
        if (complaint.length > 0)
            notes_warn(&input->notes, "Graphviz says: %.*s", (int)complaint.length, complaint.text);
        return true;
    }
    if (verdict->over_budget)
        return error_set(error, ERROR_LIMIT,
                         "the DOT expands beyond the limit on memory and time for its size");
    if (verdict->error.code == 0)
        return error_set(error, ERROR_MALFORMED, "Graphviz stopped without reading the DOT");
    *error = verdict->error;
    if (line != NULL)
        input->fault_line = strtoull(line + strlen("in line "), NULL, 10);
    return complaint.length > 0 && error_set(error, error->code, "%s: %.*s", verdict->error.message,
                                             (int)complaint.length, complaint.text);
}

static bool run_child(struct dot *dot, FILE *out, struct error *error)
{
    struct verdict *verdict =
        mmap(NULL, sizeof *verdict, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child;
    bool succeeded;

    if (verdict == MAP_FAILED)
        return error_no_memory(error);
    child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        child_verdict = verdict;
        start_budget(dot->text.length);
        verdict->succeeded = parse_in_child(dot, out, &verdict->error);
        _exit(EXIT_SUCCESS);
    }
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    succeeded = child > 0 ? judge(dot, verdict, error)
                          : error_set(error, ERROR_NO_MEMORY, "cannot fork: %s", strerror(errno));
    munmap(verdict, sizeof *verdict);
    return succeeded;
}

static bool load_graph(struct network *network, FILE *in, struct error *error)
{
    char *fields[3] = {0};
    size_t sizes[3] = {0}, count = 0;
    bool succeeded = true;

    rewind(in);
    while (succeeded && getdelim(&fields[count], &sizes[count], '\0', in) > 0) {
        count = (count + 1) % 3;
        if (count > 0)
            continue;

        struct span first = span_of(fields[1]), second = span_of(fields[2]);
        if (fields[0][0] == 'n')
            succeeded = network_add_node(network, (struct node){first, second, 1}, error);
        else if (fields[0][0] == 'a')
            succeeded = network_add_attribute(network, first, second, error);
        else
            succeeded = network_add_edge(network, (struct edge){.ends = {first, second}}, error);
    }
    for (size_t i = 0; i < 3; i++)
        free(fields[i]);
    return succeeded && (feof(in) || error_no_memory(error));
}

static bool feed(void *state, struct span text, struct error *error)
{
    struct dot *dot = state;
    FILE *file;
    bool succeeded;

    if (span_holds(text, '\0'))
        return error_set(error, ERROR_MALFORMED, "the DOT is damaged: it holds a zero byte");
    if (text.length > 0)
        return buffer_add(&dot->text, text.text, text.length, error);
    if (dot->text.length == 0)
        return error_set(error, ERROR_MALFORMED, "the DOT is empty");
    file = temporary_open(error);
    if (file == NULL)
        return false;
    succeeded = run_child(dot, file, error) && load_graph(&dot->document.network, file, error);
    fclose(file);
    buffer_release(&dot->text);
    return succeeded;
}

static enum reader_status begin(void *state, struct input *input, struct error *error)
{
    struct dot *dot = state;

    document_begin(&dot->document, input, feed);
    input->weighing.may_lack = true;
    if (network_needs_labels(&dot->document.network))
        network_wants(&dot->document.network, span_of(input->settings->names));
    return ready_if(
        library_load("libcgraph.so.6", "libcgraph6", CGRAPH(LIBRARY_NAME), &dot->cgraph, error));
}

static void release(void *state)
{
    struct dot *dot = state;

    buffer_release(&dot->text);
    network_release(&dot->document.network);
}

const struct format dot_format = {
    .names = "dot gv",
    .title = "DOT",
    .state_size = sizeof(struct dot),
    .begin = begin,
    .read = document_read,
    .release = release,
};
