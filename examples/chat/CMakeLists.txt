cmake_minimum_required(VERSION 3.16)
project(chat CXX)

set(CMAKE_CXX_STANDARD 17)
find_package(Threads REQUIRED)

add_executable(chat src/main.cpp src/room.cpp src/server.cpp src/session.cpp)
target_link_libraries(chat PRIVATE Threads::Threads)
