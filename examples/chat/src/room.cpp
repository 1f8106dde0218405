#include "room.h"

#include <utility>

#include "session.h"

void Room::add(std::shared_ptr<Session> session) {
    members_.push_back(std::move(session));
}

void Room::broadcast(const std::string& line) {
    for (const auto& member : members_) member->send(line);
}

void Room::say_goodbye(const std::shared_ptr<Session>& session) {
    broadcast(session->name() + " has left");
}
