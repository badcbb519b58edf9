// The textbook program that `roomd solve` is measured against: scanf, std::sort and std::multimap.
#include <algorithm>
#include <cstdio>
#include <map>
#include <vector>

struct Meeting {
    int start, end, number;
};

int main() {
    int days;
    if (std::scanf("%d", &days) != 1) return 1;
    while (days--) {
        int room_count, count;
        if (std::scanf("%d %d", &room_count, &count) != 2) return 1;
        std::vector<Meeting> meetings(count);
        for (int i = 0; i < count; i++) {
            int a, b, c, d;
            if (std::scanf("%d:%d %d:%d", &a, &b, &c, &d) != 4) return 1;
            meetings[i] = {a * 60 + b, c * 60 + d, i + 1};
        }
        std::sort(meetings.begin(), meetings.end(),
                  [](const Meeting& x, const Meeting& y) { return x.end < y.end; });

        std::multimap<int, int> room_free_at;
        for (int room = 0; room < room_count; room++) room_free_at.emplace(0, room);
        std::vector<std::vector<int>> rooms(room_count);
        int placed = 0;
        for (const Meeting& meeting : meetings) {
            auto latest = room_free_at.upper_bound(meeting.start);
            if (latest == room_free_at.begin()) continue;
            int room = (--latest)->second;
            room_free_at.erase(latest);
            room_free_at.emplace(meeting.end, room);
            rooms[room].push_back(meeting.number);
            placed++;
        }

        std::printf("%d\n", placed);
        for (const auto& room : rooms)
            for (size_t i = 0; i < room.size(); i++)
                std::printf("%d%c", room[i], i + 1 < room.size() ? ' ' : '\n');
        std::printf("\n");
    }
}
