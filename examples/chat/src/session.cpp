#include "session.h"

#include <utility>

#include "room.h"

Session::Session(std::string name)
    : name_(std::move(name)), connection_(std::make_unique<Connection>()) {}

void Session::start() {
    connection_->on_line([self = shared_from_this()](const auto& line) {
        self->handle(line);
    });
}

void Session::join(const std::shared_ptr<Room>& room) {
    room->add(shared_from_this());
    room_ = room;
}

void Session::send(const std::string& line) {
    connection_->send("to " + name_ + ": " + line);
}

void Session::handle(const std::string& line) {
    if (!room_) return;
    if (line == "/quit") {
        quit();
    } else {
        room_->broadcast(name_ + " says " + line);
    }
}

void Session::quit() {
    room_->say_goodbye(std::shared_ptr<Session>(this));
}
