// The program for `./dev bench --networkit`: times NetworKit's DynamicBSuitorMatcher, with the
// updates of its graph, from the position START to the end of a weighted stream.
#include <chrono>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

#include <networkit/matching/DynamicBSuitorMatcher.hpp>

using NetworKit::GraphEvent;

static void apply(NetworKit::Graph &graph, const GraphEvent &event)
{
    if (event.type == GraphEvent::EDGE_ADDITION)
        graph.addEdge(event.u, event.v, event.w);
    else
        graph.removeEdge(event.u, event.v);
}

int main(int count, char **arguments)
{
    std::ifstream stream(count == 3 ? arguments[1] : "");
    std::vector<GraphEvent> events;
    std::string heading, sign;
    NetworKit::node u, v, limit = 0;
    double weight = 0;

    std::getline(stream, heading);
    while (stream >> sign >> u >> v && (sign == "-" || stream >> weight)) {
        events.emplace_back(sign == "-" ? GraphEvent::EDGE_REMOVAL : GraphEvent::EDGE_ADDITION, u,
                            v, weight);
        limit = std::max({limit, u + 1, v + 1});
    }
    if (!stream.eof() || std::stoul(arguments[2]) >= events.size()) {
        std::fputs("usage: networkit STREAM START\n", stderr);
        return 2;
    }

    size_t first = std::stoul(arguments[2]);
    NetworKit::Graph graph(limit, true);
    for (size_t i = 0; i < first; i++)
        apply(graph, events[i]);
    NetworKit::DynamicBSuitorMatcher matcher(graph, 1);
    matcher.run();

    auto start = std::chrono::steady_clock::now();
    for (size_t i = first; i < events.size(); i++) {
        apply(graph, events[i]);
        matcher.update(events[i]);
    }
    std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    matcher.buildBMatching();
    std::printf("{\"seconds\": %.9f, \"updates\": %zu, \"weight\": %.17g}\n", taken.count(),
                events.size() - first, matcher.getBMatching().weight());
}
