"""Missions in rosbag2 bags: written so that a crash loses nothing, and read without ROS."""
