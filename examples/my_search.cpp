// A short branch-and-bound with three dominance rules, a bound, a log of its deletions, and its own statistics.
// docs/tutorial.md walks through it.
//
//   g++ -O2 -o my_search examples/my_search.cpp
//   flowcheck validate --solver 'cmd:./my_search {file} {log}'
//   flowcheck ablate sibling --try swap,memory --solver 'cmd:./my_search {file} {rules}'
//
// The rules are sibling and swap unless others are named. A last argument, --ties, lets the swap rule delete ties too.
// Each rule is still true, but they then conflict.

#include <algorithm>
#include <chrono>
#include <fstream>
#include <iostream>
#include <map>
#include <queue>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>

using Time = long long;
using Jobs = std::vector<int>;

struct Rule {
    bool is_used;
    long long deleted = 0;
};
std::map<std::string, Rule> rules = {{"sibling", {true}}, {"swap", {true}}, {"memory", {false}}};
Rule &sibling = rules["sibling"], &swap = rules["swap"], &memory = rules["memory"];

int n;
std::vector<Time> r, p;
Jobs by_release, best_order;
Time best = -1;
long long nodes = 0, bounded = 0;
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
        if (sibling.is_used && j != i && sibling_is_better(i, j, time, u)) {
            sibling.deleted++;
            if (deletions.is_open()) deletions << "deleted" << child << " by" << with(prefix, j) << " rule sibling\n";
            return true;
        }
    }
    Time before = 0;
    for (size_t k = 0; k < prefix.size(); before = end_of(prefix[k++], before)) {
        if (swap.is_used && swap_is_better(i, prefix[k], before, u)) {
            swap.deleted++;
            Jobs swapped = child;
            std::swap(swapped[k], swapped.back());
            if (deletions.is_open()) deletions << "deleted" << child << " by" << swapped << " rule swap\n";
            return true;
        }
    }
    return false;
}

// Memory: an order of the same jobs that was expanded earlier ends no later, and costs no more.
bool earlier_order_is_better(const Jobs& prefix, Time time, Time cost) {
    struct Expanded {
        Time end, cost;
        Jobs order;
    };
    static std::unordered_map<std::vector<bool>, std::vector<Expanded>> by_set;
    std::vector<bool> set(n);
    for (int job : prefix) set[job] = true;
    std::vector<Expanded>& earlier = by_set[set];
    for (const Expanded& other : earlier) {
        if (time >= other.end && cost >= other.cost) {
            memory.deleted++;
            if (deletions.is_open()) deletions << "deleted" << prefix << " by" << other.order << " rule memory\n";
            return true;
        }
    }
    earlier.push_back({time, cost, prefix});
    return false;
}

// `left` has the jobs that are not in the prefix, by release date.
void expand(const Jobs& prefix, const Jobs& left, Time time, Time cost) {
    if (memory.is_used && earlier_order_is_better(prefix, time, cost)) return;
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
            bounded++;
            if (deletions.is_open()) deletions << "deleted" << with(prefix, i) << " bound " << bound << " rule srpt\n";
            continue;
        }
        Jobs rest = left;
        rest.erase(std::find(rest.begin(), rest.end(), i));
        expand(with(prefix, i), rest, end_of(i, time), cost + end_of(i, time));
    }
}

// Use just the rules of a list such as "sibling,memory", or "none". False if it has an unknown name.
bool choose_rules(const std::string& names) {
    for (auto& [name, rule] : rules) rule.is_used = false;
    std::istringstream list(names == "none" ? "" : names);
    for (std::string name; std::getline(list, name, ',');) {
        if (!rules.count(name)) return false;
        rules[name].is_used = true;
    }
    return true;
}

int main(int count, char** arguments) {
    std::ifstream file(count > 1 ? arguments[1] : "");
    bool is_understood = bool(file >> n);
    deletes_ties = count > 3 && std::string(arguments[count - 1]) == "--ties";
    for (int k = 2; k < count - deletes_ties; k++) {
        std::string word = arguments[k];
        bool is_path = word.find_first_of("./\\") != std::string::npos || word == "nul";
        if (is_path) deletions.open(word);
        else is_understood &= choose_rules(word);
    }
    if (!is_understood) {
        std::cerr << "usage: my_search INSTANCE [LOG.txt] [none | any of sibling,swap,memory] [--ties]\n";
        return 2;
    }
    r.resize(n);
    p.resize(n);
    for (int job = 0; job < n; job++) {
        file >> r[job] >> p[job];
        by_release.push_back(job);
    }
    std::stable_sort(by_release.begin(), by_release.end(), [](int a, int b) { return r[a] < r[b]; });

    auto start = std::chrono::steady_clock::now();
    expand({}, by_release, 0, 0);
    std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

    if (best < 0) std::cout << "status none\n";
    else std::cout << "value " << best << "\nsequence" << best_order << "\nnodes " << nodes << '\n';
    std::cout << "stat seconds " << elapsed.count() << "\nstat root_bound " << srpt(by_release, -1, 0) << '\n';
    std::cout << "stat bounded " << bounded << '\n';
    for (auto& [name, rule] : rules) {
        if (rule.is_used) std::cout << "stat deleted_" << name << ' ' << rule.deleted << '\n';
    }
}
