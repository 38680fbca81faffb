// The program for `./dev bench --lemon`: times LEMON's MaxWeightedMatching on a stream of weighted
// insertions. Reading and building the graph are not timed. It needs only LEMON's headers.
#include <chrono>
#include <cstdio>
#include <fstream>
#include <string>

#include <lemon/matching.h>
#include <lemon/smart_graph.h>

int main(int count, char **arguments)
{
    using Weights = lemon::SmartGraph::EdgeMap<double>;
    std::ifstream stream(count == 2 ? arguments[1] : "");
    lemon::SmartGraph graph;
    Weights weights(graph);
    std::string heading, sign;
    int u, v;
    double weight;

    std::getline(stream, heading);
    while (stream >> sign >> u >> v >> weight) {
        while (graph.nodeNum() <= std::max(u, v))
            graph.addNode();
        weights[graph.addEdge(graph.nodeFromId(u), graph.nodeFromId(v))] = weight;
    }
    if (!stream.eof()) {
        std::fputs("usage: lemon STREAM\n", stderr);
        return 2;
    }

    auto start = std::chrono::steady_clock::now();
    lemon::MaxWeightedMatching<lemon::SmartGraph, Weights> matching(graph, weights);
    matching.run();
    std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("{\"seconds\": %.9f, \"weight\": %.17g}\n", taken.count(),
                matching.matchingWeight());
}
