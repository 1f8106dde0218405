"""All that pre-commit takes for C++ is analyzed."""

import pytest
from identify.extensions import EXTENSIONS

from sptrlint.project.units import is_header, is_source

BUG = "int* raw = new int(1); std::shared_ptr<int> first(raw);\nstd::shared_ptr<int> second(raw);"
SOURCES = {
    "blink.ino": f"""#include <memory>
void setup() {{ Serial.begin(9600); pinMode(LED_BUILTIN, OUTPUT); defined_below(); }}
void loop() {{ delay(10); {BUG} }}
void defined_below() {{}}
""",
    "view.mm": f"""#include <memory>
@interface View - (int)draw:(int)size; @end @implementation View - (int)draw:(int)size {{ return size; }} @end
void paint(View* view) {{ void (^later)() = ^{{ [view draw:1]; }}; [view draw:2]; {BUG} }}
""",
    "kernel.cu": f"""#include <memory>
__global__ void scale(float* values) {{ __shared__ float by; values[threadIdx.x] *= by; }}
void launch(float* values) {{ scale<<<1, 32>>>(values); {BUG} }}
""",
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_commit_of_one_such_file_is_analyzed(check, name):
    places, ran = check({name: SOURCES[name]}, name)
    assert [(file, line, rule) for file, line, _, rule in places] == [(name, 4, "double-owner")]
    assert ran.returncode == 1
    assert name == "blink.ino" or ran.stderr == ""


def test_the_absent_frameworks_of_another_system_do_not_block_a_commit(check):
    text = "#import <Cocoa/Cocoa.h>\n@interface A : NSObject\n@property(strong) NSString* name;\n@end\n"
    places, ran = check({"a.mm": text + '@implementation A\n- (void)f { NSLog(@"%@", self.name); }\n@end\n'}, "a.mm")
    assert (ran.returncode, places) == (0, [])
    assert "Cocoa/Cocoa.h" in ran.stderr


def test_objective_c_methods_are_named_as_not_analyzed(check):
    method = f"#include <memory>\n@interface A @end\n@implementation A\n- (void)f {{ {BUG} }}\n@end\n"
    assert "a.mm: the bodies of Objective-C methods are not analyzed" in check({"a.mm": method})[1].stderr


def test_every_suffix_that_the_hook_is_given_is_known():
    given = [f"a.{suffix}" for suffix, tags in EXTENSIONS.items() if tags & {"c++", "cuda"}]
    assert "a.ino" in given
    assert [name for name in given if not (is_source(name) or is_header(name))] == []
