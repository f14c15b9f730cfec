// A short branch-and-bound with two dominance rules, a bound, and a log of its deletions.
// docs/own-solver.md walks through it.
//
//   g++ -O2 -o my_search examples/my_search.cpp
//   flowcheck validate --solver 'cmd:./my_search {file} {log}'
//
// A third argument, --ties, lets the swap rule delete ties too. Each rule is still true, but they then conflict.

#include <algorithm>
#include <fstream>
#include <iostream>
#include <queue>
#include <string>
#include <vector>

using Time = long long;
using Jobs = std::vector<int>;

int n;
std::vector<Time> r, p;
Jobs by_release, best_order;
Time best = -1;
long long nodes = 0;
bool deletes_ties = false;
std::ofstream deletions;

std::ostream& operator<<(std::ostream& out, const Jobs& jobs) {
    for (int job : jobs) out << ' ' << job + 1;
    return out;
}

Jobs with(Jobs prefix, int job) {
    prefix.push_back(job);
    return prefix;
}

Time end_of(int job, Time time) { return std::max(time, r[job]) + p[job]; }

// The least total completion time of the jobs in `left` other than `skipped`, if they may be interrupted.
Time srpt(const Jobs& left, int skipped, Time time) {
    std::priority_queue<Time, std::vector<Time>, std::greater<Time>> waiting;
    Time total = 0;
    for (size_t k = 0; k <= left.size(); k++) {
        if (k < left.size() && left[k] == skipped) continue;
        while (!waiting.empty() && (k == left.size() || time < r[left[k]])) {
            Time rest = waiting.top(), step = k == left.size() ? rest : std::min(rest, r[left[k]] - time);
            waiting.pop();
            time += step;
            if (step == rest) total += time;
            else waiting.push(rest - step);
        }
        if (k < left.size()) {
            time = std::max(time, r[left[k]]);
            waiting.push(p[left[k]]);
        }
    }
    return total;
}

// Rule 1 of Yanai and Fujie: running i next is no better than running j next. u jobs are left.
bool sibling_is_better(int i, int j, Time time, Time u) {
    Time later = end_of(i, time) - end_of(j, time);
    return later >= 0 && later >= (p[i] - p[j]) * (u - 1);
}

// Their rule 6, or with ties their rule 3: i, which comes next, should change places with j, which started after `time`.
bool swap_is_better(int i, int j, Time time, Time u) {
    Time later = end_of(i, time) - end_of(j, time), limit = (p[i] - p[j]) * u;
    return later <= 0 && (deletes_ties ? later <= limit : later < limit);
}

bool is_dominated(const Jobs& prefix, int i, const Jobs& rivals, Time time, Time u) {
    Jobs child = with(prefix, i);
    for (int j : rivals) {
        if (j != i && sibling_is_better(i, j, time, u)) {
            deletions << "deleted" << child << " by" << with(prefix, j) << " rule sibling\n";
            return true;
        }
    }
    Time before = 0;
    for (size_t k = 0; k < prefix.size(); before = end_of(prefix[k++], before)) {
        if (swap_is_better(i, prefix[k], before, u)) {
            Jobs swapped = child;
            std::swap(swapped[k], swapped.back());
            deletions << "deleted" << child << " by" << swapped << " rule swap\n";
            return true;
        }
    }
    return false;
}

// `left` has the jobs that are not in the prefix, by release date.
void expand(const Jobs& prefix, const Jobs& left, Time time, Time cost) {
    nodes++;
    if (left.empty()) {
        best = cost;
        best_order = prefix;
        return;
    }
    // The guard: a job that is deleted leaves the rivals, and so deletes no other.
    Jobs rivals = left;
    std::vector<std::pair<Time, int>> children;
    for (int i : left) {
        if (is_dominated(prefix, i, rivals, time, left.size())) {
            rivals.erase(std::find(rivals.begin(), rivals.end(), i));
        } else {
            Time end = end_of(i, time);
            children.push_back({cost + end + srpt(left, i, end), i});
        }
    }
    std::sort(children.begin(), children.end());
    for (auto [bound, i] : children) {
        if (best >= 0 && bound >= best) {
            deletions << "deleted" << with(prefix, i) << " bound " << bound << " rule srpt\n";
            continue;
        }
        Jobs rest = left;
        rest.erase(std::find(rest.begin(), rest.end(), i));
        expand(with(prefix, i), rest, end_of(i, time), cost + end_of(i, time));
    }
}

int main(int count, char** arguments) {
    std::ifstream file(count > 1 ? arguments[1] : "");
    if (count < 3 || !(file >> n)) {
        std::cerr << "usage: my_search INSTANCE LOG [--ties]\n";
        return 2;
    }
    deletions.open(arguments[2]);
    deletes_ties = count > 3 && std::string(arguments[3]) == "--ties";
    r.resize(n);
    p.resize(n);
    for (int job = 0; job < n; job++) {
        file >> r[job] >> p[job];
        by_release.push_back(job);
    }
    std::stable_sort(by_release.begin(), by_release.end(), [](int a, int b) { return r[a] < r[b]; });

    expand({}, by_release, 0, 0);
    if (best < 0) std::cout << "status none\n";
    else std::cout << "value " << best << "\nsequence" << best_order << "\nnodes " << nodes << '\n';
}
